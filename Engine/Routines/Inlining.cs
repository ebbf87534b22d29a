using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Variables;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>Turns an SQL function that is one expression into that expression, which needs no session.</summary>
internal static class Inlining
{
    /// <summary>The body over the arguments as columns; null if the function must run on the gateway.</summary>
    public static Expr? BodyOf(BindContext outer, RoutineDef routine, Signature signature)
    {
        if (routine is not { Kind: ObjectKind.Function, Language: RoutineDef.SqlLanguage, IsSecurityDefiner: false, Settings: [] }
            || signature.Result is RecordType || signature.Result == BuiltinTypes.Void || outer.Inlining.Contains(routine.Oid)
            || SqlBody.StatementsOf(routine) is not [Query query])
        {
            return null;
        }

        // Functions that each call the next twice take exponential time.
        outer.Session.Cancellation.ThrowIfCancellationRequested();
        var variables = new VariableSet(VariableConflict.UseColumn);
        var binding = new VariableBinding(variables.DeclareParameters(routine, signature, withOutputs: false), variables.NewSlots());
        var context = binding.NewContext(outer.Session);
        context.Inlining.UnionWith([.. outer.Inlining, routine.Oid]);
        if (Computation.BindSimple(context, query) is not { } value
            || context.TryCoerce(value, signature.Result, CastContext.Assignment) is not { } body
            || body.Contains(node => node is Call { Function: var called }
                && (called is not ScalarFunction { NeedsSession: false } || called.Volatility > routine.Volatility)))
        {
            return null;
        }

        outer.IsTimeless &= context.IsTimeless;
        body = binding.OverColumns(body);
        Expr[] nulls = [.. variables.NewSlots().Select((slot, i) => new IsNull(new ColumnRef(i, slot.Type)))];
        return routine.IsStrict && nulls.Length > 0
            ? new Case([Conditions.Any(nulls)!, new Constant(null, body.Type), body], body.Type)
            : body;
    }
}
