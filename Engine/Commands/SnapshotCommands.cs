using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

/// <summary>Lets several transactions read the same rows, as the workers of <c>pg_dump --jobs</c> do.</summary>
internal sealed class SnapshotFunctions : IFunctionFamily
{
    public void Register(FunctionSet set) => set.Add(new AsyncFunction("pg_export_snapshot", [], BuiltinTypes.Text, async (_, call) =>
        Bytes.From(await call.Session.Transaction.ExportSnapshotAsync()))).Volatile().NeedsSession();
}

internal sealed class SetTransactionSnapshotCommand : ActionCommand<SetTransactionSnapshot>
{
    protected override CommandTraits Traits(SetTransactionSnapshot statement) => new("SET") { Writes = false };

    protected override ValueTask ExecuteAsync(SetTransactionSnapshot statement, ISession session)
    {
        session.Transaction.ImportSnapshot(statement.Snapshot);
        session.HasQueried = true;
        return default;
    }
}
