using Granary.Engine.Execution;
using Granary.Engine.Sessions;

namespace Granary.Engine.Queries;

/// <summary>One execution of a statement. Nothing happens until its rows are read, which a statement that returns none needs too.</summary>
public sealed class QueryRun
{
    private QueryRun(QueryPlan plan, RunContext context) => (Shape, Rows) = (plan.Shape, Run(plan, context));

    public QueryShape Shape { get; }

    public IAsyncEnumerable<Batch> Rows { get; }

    /// <summary>The rows returned or changed, once <see cref="Rows"/> has ended.</summary>
    public long RowCount { get; private set; }

    internal static async ValueTask<QueryRun> StartAsync(QueryPlan plan, ISession session, object?[] parameters) =>
        Start(plan, session, await session.Transaction.SnapshotAsync(), parameters);

    internal static QueryRun Start(QueryPlan plan, ISession session, Snapshot snapshot, object?[] parameters) =>
        new(plan, new RunContext(session, snapshot, parameters));

    private async IAsyncEnumerable<Batch> Run(QueryPlan plan, RunContext context)
    {
        // Its place in the queue is given up at its first row, so that a client that stops reading holds up nobody.
        using var admission = plan.HeldBytes > context.Memory.Least
            ? await context.Memory.AdmitAsync(plan.HeldBytes, context.Cancellation) : null;
        await foreach (var batch in plan.Run(context))
        {
            admission?.Dispose();
            RowCount += batch.Count;
            yield return batch;
        }

        RowCount = plan.Shape.Command == "SELECT" ? RowCount : context.RowsChanged;
        await context.FinishStatementAsync();
    }
}
