using Granary.Engine.Binding;
using Granary.Engine.Commands;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>An SQL statement in a routine. It is planned when it first runs, and again only if that plan no longer holds.</summary>
internal sealed class EmbeddedStatement(Statement written, VariableScope scope)
{
    private readonly Statement _statement = written is CallProcedure call ? CallCommand.QueryOf(call) : written;
    private (QueryPlan Plan, VariableBinding Binding)? _known;

    public Statement Syntax => written;

    /// <summary>For a CALL that has started: what was passed for each output.</summary>
    public Expression?[] Outputs => _known!.Value.Binding.Outputs;

    /// <summary>Binds a query without planning it. The types are null unless it gives rows.</summary>
    public (BindContext Context, SqlType[]? Columns) Describe(ISession session, TypedValue[] slots)
    {
        var context = new VariableBinding(scope, slots).NewContext(session);
        var bound = _statement is Query or Modification ? QueryPlan.Bind(_statement, context) : null;
        if (written is CallProcedure && context.Variables!.Outputs.Length > 0)
        {
            throw SqlException.NotSupported("calling a procedure with output arguments in an SQL function");
        }

        return (context, written is Query or Modification { Returning.Count: > 0 }
            ? [.. bound!.Columns.Select(column => column.Value.Type)]
            : null);
    }

    /// <summary>The variables are the call's, unless <paramref name="slots"/> are given.</summary>
    public async ValueTask<StatementResult> StartAsync(Invocation call, TypedValue[]? slots = null)
    {
        var session = call.Session;
        slots ??= call.Slots;
        if (_statement is not (Query or Modification))
        {
            return await StartCommandAsync(call, slots);
        }

        if (_known is not var (plan, binding) || !binding.Fits(slots) || !await plan.TryLockAsync(session))
        {
            VariableBinding? fresh = null;
            plan = await QueryPlan.CreateAsync(_statement, () => (fresh = new VariableBinding(scope, slots)).NewContext(session));
            _known = (plan, binding = fresh!);
        }

        if (call.IsReadOnly && (plan.Shape.Writes || written is not Query { Locking: [] } || plan.Plan.Steps().Any(step => step is Modify)))
        {
            throw NotVolatile(
                written is Query { Locking: [_, ..] } ? "SELECT FOR UPDATE" : written is CallProcedure ? "CALL" : plan.Shape.Command);
        }

        return QueryResult.Admit(QueryRun.Start(plan, session, await call.SnapshotAsync(), binding.ValuesFrom(slots)), session);
    }

    private static SqlException NotVolatile(string command) =>
        new(SqlState.FeatureNotSupported, $"{command} is not allowed in a non-volatile function");

    private ValueTask<StatementResult> StartCommandAsync(Invocation call, TypedValue[] slots)
    {
        if (written is BeginTransaction or EndTransaction or Savepoint or Copy { File: null })
        {
            throw SqlException.NotSupported($"{(written is Copy ? "COPY to or from the client" : "a transaction command")} in a routine");
        }

        var traits = Command.For(written).TraitsOf(written);
        if (call.IsReadOnly && written is not (ShowVariable or Explain))
        {
            throw NotVolatile(traits.Tag);
        }

        if ((traits.Body ?? (written as CreateTableAs)?.Source) is not { } inner || inner is not (Query or Modification)
            || written is Prepare)
        {
            return call.Session.RunAsync(written);
        }

        // A command plans the query inside it by itself, and knows only numbered parameters.
        var binding = new VariableBinding(scope, slots);
        var context = binding.NewContext(call.Session);
        QueryPlan.Bind(inner, context);
        var parameters = new ParameterValues([.. context.ParameterTypes!], binding.ValuesFrom(slots));
        return call.Session.RunAsync(SqlParser.Parse(binding.Numbered(written))[0], parameters);
    }
}
