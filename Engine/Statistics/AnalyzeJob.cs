using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Statistics;

/// <summary>Samples a table whose size has changed. It waits for no lock.</summary>
public sealed record AnalyzeJob(int DatabaseOid, int TableOid) : SessionJob(DatabaseOid)
{
    public override string Kind => "analyze";

    public override async ValueTask RunAsync(ISession session)
    {
        var tag = new LockTag(LockSpace.Object, DatabaseOid, TableOid);
        if (await session.Transaction.LockAsync(tag, LockMode.AccessShare, wait: false, session.Cancellation)
            && session.Transaction.Catalog.Find<TableDef>(TableOid) is { } table)
        {
            await Analysis.RunAsync(session, table);
        }
    }
}
