using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>CASE, COALESCE, NULLIF, GREATEST and LEAST.</summary>
internal readonly struct ChoiceBinder(ExpressionBinder binder)
{
    public Expr Bind(CaseExpression choice)
    {
        var (outer, context) = (binder, binder.Context);
        Expr Build(Expr? subject)
        {
            Expr[] conditions =
            [
                .. choice.Branches.Select(branch => subject is null
                    ? outer.Boolean(branch.When, "CASE/WHEN")
                    : ExpressionBinder.At(branch.When, () => context.Apply("=", subject, outer.Bind(branch.When)))),
            ];
            Expr[] results = [.. choice.Branches.Select(branch => outer.Bind(branch.Then))];
            var otherwise = choice.Else is null ? new Constant(null, BuiltinTypes.Unknown) : outer.Bind(choice.Else);
            results = context.Unify([otherwise, .. results], "CASE", out var type, out var modifier);
            var branches = conditions.SelectMany((condition, i) => new[] { condition, results[i + 1] });
            return new Case([.. branches, results[0]], type) { Modifier = modifier };
        }

        return WithoutSets(choice.Operand is null ? Build(null) : Once(context.Resolve(binder.Bind(choice.Operand)), Build), "CASE");
    }

    public Expr Bind(SpecialCall call)
    {
        var context = binder.Context;
        Expr[] arguments = [.. call.Arguments.Select(binder.Bind)];
        if (call.Kind == SpecialCallKind.NullIf)
        {
            return Once(arguments[0], value =>
            {
                var equal = context.Apply("=", value, arguments[1]);
                var result = value.IsUnknown() || !ExprWalk.IsInteger(value.Type) || !ExprWalk.IsInteger(equal.Operands()[0].Type)
                    ? equal.Operands()[0]
                    : value;
                return new Case([equal, new Constant(null, result.Type), result], result.Type) { Modifier = result.Modifier };
            });
        }

        arguments = context.Unify(arguments, call.Kind.ToString().ToUpperInvariant(), out var type, out var modifier);
        var extreme = call.Kind == SpecialCallKind.Greatest ? Intrinsics.Greatest : Intrinsics.Least;
        return call.Kind == SpecialCallKind.Coalesce ? WithoutSets(new Coalesce(arguments, type) { Modifier = modifier }, "COALESCE")
            : type.IsComparable ? new Call(extreme, arguments, type) { Modifier = modifier }
            : throw new SqlException(SqlState.UndefinedFunction, $"could not identify a comparison function for type {type}");
    }

    /// <summary>Lets a body use a value several times, and has it computed once unless that is no gain.</summary>
    private static Expr Once(Expr value, Func<Expr, Expr> body) => value.Operands().Length == 0 && value is not (Call or Subplan)
        ? body(value)
        : new Let(ColumnRef.Subject, value, body(new ColumnRef(ColumnRef.Subject, value.Type) { Modifier = value.Modifier }));

    private static Expr WithoutSets(Expr choice, string construct) => choice.Contains(node => node is Call { Function: SetFunction })
        ? throw new SqlException(SqlState.FeatureNotSupported, $"set-returning functions are not allowed in {construct}")
        : choice;
}
