using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

internal sealed class DeclareCursorCommand : Command<DeclareCursor>
{
    private const string Tag = "DECLARE CURSOR";

    protected override CommandTraits Traits(DeclareCursor statement) => new(Tag) { Writes = false, Body = statement.Query };

    protected override async ValueTask<StatementResult> RunAsync(DeclareCursor statement, ISession session, ParameterValues parameters)
    {
        if (!statement.Hold && session.IsStatementAlone())
        {
            throw SessionRules.NeedsBlock(Tag);
        }

        if (statement.Query.With?.Tables.Any(table => table.Body is Modification) == true)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "DECLARE CURSOR must not contain data-modifying statements in WITH");
        }

        var query = new PreparedStatement(UpdatableCursors.WithRowIdentities(statement.Query), parameters.Types);
        var result = await query.StartAsync(session, parameters);
        var portal = new Portal(query, parameters) { IsHeld = statement.Hold, BinaryColumns = [statement.Binary] };
        UpdatableCursors.Open(session, statement.Name, portal, result, statement.Scroll
            ?? (statement.Query.Locking.Count > 0 ? false : null));
        return new StatementResult(Tag);
    }
}

internal sealed class FetchCommand : Command<Fetch>
{
    protected override CommandTraits Traits(Fetch statement) => new(statement.IsMove ? "MOVE" : "FETCH") { Writes = false };

    protected override ValueTask<ResultColumn[]?> ColumnsAsync(Fetch statement, ISession session) =>
        new(statement.IsMove ? null : session.State<Portals>().All.GetValueOrDefault(statement.Cursor)?.Result?.Columns);

    protected override ValueTask<StatementResult> RunAsync(Fetch statement, ISession session, ParameterValues parameters)
    {
        if (session.State<Portals>().Get(statement.Cursor, "cursor") is not { Cursor: { } cursor } portal)
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"portal \"{statement.Cursor}\" cannot be run");
        }

        return new(new CountedResult(Traits(statement).Tag, cursor.Fetch(statement.Direction, statement.Count))
        {
            Columns = statement.IsMove ? null : portal.Result!.Columns,
            PrefersBinary = portal.BinaryColumns is [true],
        });
    }

    private sealed class CountedResult : StatementResult
    {
        private long _count;

        public CountedResult(string command, IAsyncEnumerable<Batch> rows)
            : base(command) => Rows = rows.Select(Note);

        public override long? Count => _count;

        private Batch Note(Batch batch)
        {
            _count += batch.Count;
            return batch;
        }
    }
}

internal sealed class CloseCursorCommand : ActionCommand<CloseCursor>
{
    protected override CommandTraits Traits(CloseCursor statement) =>
        new(statement.Name is null ? "CLOSE CURSOR ALL" : "CLOSE CURSOR") { Writes = false };

    protected override ValueTask ExecuteAsync(CloseCursor statement, ISession session)
    {
        var portals = session.State<Portals>();
        if (statement.Name is null)
        {
            return portals.CloseAllAsync();
        }

        portals.Get(statement.Name, "cursor");
        return portals.CloseAsync(statement.Name);
    }
}
