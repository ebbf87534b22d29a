using Granary.Engine.Queries;
using Granary.Engine.Sessions;

namespace Granary.Engine.Commands;

/// <summary>The result of a query or a modification.</summary>
public sealed class QueryResult : StatementResult
{
    private readonly QueryRun _run;

    private QueryResult(QueryRun run)
        : base(run.Shape.Command) => (_run, Columns, Rows) = (run, run.Shape.Columns, run.Rows);

    public override long? Count => _run.RowCount;

    public override bool CanPause => !_run.Shape.Writes;

    /// <summary>Lets a run go ahead, unless it writes and the transaction may not. Nothing is written until rows are read.</summary>
    public static QueryResult Admit(QueryRun run, ISession session)
    {
        session.HasQueried = true;
        if (run.Shape.Writes)
        {
            session.RequireWritable(run.Shape.Command);
        }

        return new QueryResult(run);
    }
}
