using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Routines;

/// <summary>
/// What an expression holds of a user's routine, and all that is stored or sent of it. Without a <paramref name="Body"/>, a call
/// runs the routine as the catalog then has it. A body reads the arguments as columns, and runs anywhere, a batch at a time.
/// </summary>
public sealed record RoutineLink(int Oid, string Schema, string Name, Volatility Volatility, Expr? Body = null)
{
    internal static RoutineLink To(ISession session, RoutineDef routine) =>
        new(routine.Oid, session.Catalog.Get<SchemaDef>(routine.SchemaOid).Name, routine.Name, routine.Volatility);

    internal bool SameAs(RoutineLink? other) => Oid == other?.Oid && (Body is null ? other.Body is null : other.Body?.SameAs(Body) == true);

    internal Function ToFunction()
    {
        if (Body is null)
        {
            return Describe(new AsyncFunction(Name, [], BuiltinTypes.Any, ValueAsync));
        }

        Evaluator? body = null;
        return Describe(new ScalarFunction(Name, [], BuiltinTypes.Any, (arguments, count, call) => Evaluator.Now(
            (body ??= Evaluator.Compile(Body, Selections.Range(0, arguments.Length)))
                .EvaluateAsync(new Frame(new Batch(arguments, count)), call.Environment as RunContext
                    ?? RunContext.Detached(call.Format)))));
    }

    internal Function ToSetFunction() => Describe(new SetFunction(Name, [], BuiltinTypes.Any, RowsAsync));

    /// <summary>Strictness is the routine's own affair, since it may be replaced.</summary>
    internal Function Describe(Function function) =>
        function with { Schema = Schema, Volatility = Volatility, IsStrict = false, NeedsSession = Body is null, Routine = this };

    private async ValueTask<object?> ValueAsync(object?[] arguments, CallContext context)
    {
        if (Invocation.Of(Oid, arguments, context) is not { } call)
        {
            return null;
        }

        await call.RunAsync();
        return call.Result.Value;
    }

    private async IAsyncEnumerable<Batch> RowsAsync(object?[] arguments, CallContext context)
    {
        if (Invocation.Of(Oid, arguments, context) is not { } call)
        {
            yield break;
        }

        using var rows = call.Rows = new CollectedRows(call.Session);
        await call.RunAsync();
        foreach (var batch in rows.Read())
        {
            yield return batch;
        }
    }
}
