using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>Binds calls of users' routines.</summary>
internal static class RoutineCalls
{
    public static Call Bind(BindContext context, FunctionCall syntax, Overload overload, IReadOnlyList<Expr> given)
    {
        var (session, link) = (context.Session, overload.Function.Routine!);
        var routine = context.Catalog.Get<RoutineDef>(link.Oid);
        if (context.Views.Count == 0)
        {
            context.Routines.Add(routine.Oid);
        }

        var isAllowed = context.MayExecute(routine);
        using var ownNames = ViewNames.Enter(session, null);
        var (arguments, signature) = Arrange(context, routine, overload, given);
        if (syntax.IsProcedure)
        {
            NoteOutputs(context, routine, syntax, overload, arguments);
        }

        var function = routine.Steps is not null ? UserAggregate.Bind(context, routine, link, arguments, signature)
            : routine.ReturnsSet ? link.ToSetFunction()
            : (link with { Body = context.InlinesRoutines && isAllowed ? Inlining.BodyOf(context, routine, signature) : null })
                .ToFunction();
        return new Call(function with { Parameters = Array.ConvertAll(arguments, argument => argument.Type) }, arguments, signature.Result);
    }

    /// <summary>Fails unless CALL names a procedure, and an expression something else.</summary>
    public static void CheckKind(BindContext context, FunctionCall call, Function function, IEnumerable<Expr> arguments)
    {
        if (call.IsProcedure != (context.Catalog.Find<RoutineDef>(function.Routine?.Oid ?? 0)?.Kind == ObjectKind.Procedure))
        {
            var name = $"{call.Name}({string.Join(", ", arguments.Select(argument => argument.Type))})";
            throw new SqlException(SqlState.WrongObjectType, $"{name} is {(call.IsProcedure ? "not " : "")}a procedure")
            {
                Hint = call.IsProcedure ? "To call a function, use SELECT." : "To call a procedure, use CALL.",
            };
        }
    }

    /// <summary>The name of the only output parameter, which names the column of a call in FROM.</summary>
    public static string? OutputName(BindContext context, Expr call) =>
        call is Call { Function.Routine: { } link }
        && Array.FindAll(context.Catalog.Get<RoutineDef>(link.Oid).Parameters, parameter => parameter.IsOutput) is [var only]
            ? only.Name
            : null;

    /// <summary>Puts the arguments in order, collects the variadic ones, adds the defaults and converts all.</summary>
    private static (Expr[], Signature) Arrange(BindContext context, RoutineDef routine, Overload overload, IReadOnlyList<Expr> given)
    {
        var passed = routine.Passed();
        var declared = Array.ConvertAll(passed, parameter => StoredRoutines.TypeOf(context.Session, parameter.TypeOid));
        int[] omitted = [.. Enumerable.Range(0, passed.Length).Except(overload.Positions)];
        var actual = Polymorphism.Infer(
            [.. overload.Types, .. omitted.Select(i => declared[i])],
            [.. given.Select(argument => argument.Type), .. omitted.Select(i => passed[i].Default!.Type)])
            ?? throw new SqlException(SqlState.DatatypeMismatch, "arguments declared with polymorphic types are not all alike");
        Expr Convert(Expr value, SqlType type)
        {
            var converted = context.Coerce(value, actual.Resolve(type));
            return type == BuiltinTypes.Record && value.Type is RecordType ? value : converted;
        }

        var arguments = new Expr[passed.Length];
        for (var i = 0; i < arguments.Length; i++)
        {
            var position = Array.IndexOf(overload.Positions, i);
            arguments[i] = position < 0 ? Convert(passed[i].Default!, declared[i])
                : overload.Function.IsVariadic && i == passed.Length - 1
                    ? new Call(ArrayIntrinsics.MakeArray, [.. given.Skip(position).Select(item => Convert(item, overload.Types[^1]))],
                        actual.Resolve(declared[i]))
                : Convert(given[position], declared[i]);
            arguments[i] = passed[i].IsInput ? arguments[i] : new Constant(null, arguments[i].Type);
        }

        return (arguments, Signature.Of(context.Session, routine, actual));
    }

    private static void NoteOutputs(BindContext context, RoutineDef routine, FunctionCall syntax, Overload overload, Expr[] arguments)
    {
        if (Array.Exists(arguments, ExprWalk.HasSubplan))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "cannot use subquery in CALL argument");
        }

        context.Variables?.Outputs =
        [
            .. routine.Parameters.Index().Where(each => each.Item.IsOutput)
                .Select(each => syntax.Arguments.ElementAtOrDefault(Array.IndexOf(overload.Positions, each.Index)))
                .Select(argument => argument is NamedArgument named ? named.Value : argument),
        ];
    }
}
