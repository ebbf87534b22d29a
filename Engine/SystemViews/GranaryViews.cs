using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>What Granary tells of its storage and transactions.</summary>
internal sealed class GranaryViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<(TableDef Root, TableDef Leaf, RunSummary Run)>(13100, "runs", RunsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "table_name", Text, row => row.Root.Name },
            { "partition_name", Text, row => row.Leaf.Name },
            { "shard", Integer, row => row.Run.Shard },
            { "bucket", Integer, row => row.Run.Bucket },
            { "run_id", BigInt, row => row.Run.RunId },
            { "layout", Text, row => row.Run.IsColumnar ? "columns" : "rows" },
            { "tier", Text, row => row.Run.ObjectKey is null ? "hot" : "cold" },
            { "rows", BigInt, row => row.Run.Rows },
            { "deleted_rows", BigInt, row => row.Run.DeletedRows },
            { "bytes", BigInt, row => row.Run.Bytes },
            { "object_key", Text, row => row.Run.ObjectKey },
        },
        new SystemTable<TransactionCounts>(
            13101, "transaction_stats", async session => [await session.Database.CountTransactionsAsync()], SystemCatalog.GranarySchemaOid)
        {
            { "commits", BigInt, counts => counts.Commits },
            { "rollbacks", BigInt, counts => counts.Rollbacks },
            { "two_phase_commits", BigInt, counts => counts.TwoPhaseCommits },
            { "deadlocks", BigInt, counts => counts.Deadlocks },
        },
        new SystemTable<int>(13102, "pg_shard", session => TablePlacement.TopologyOf(session).AllShards())
        {
            { "id", Oid, shard => shard },
            { "name", Name, shard => $"shard_{shard}" },
        },
    ];

    private static async ValueTask<IEnumerable<(TableDef, TableDef, RunSummary)>> RunsAsync(ISession session)
    {
        var catalog = session.Catalog;
        var runs = await session.Database.ListRunsAsync([.. catalog.All<TableDef>().Where(table => table.Partitioning is null
            && (session.ActsAs(BuiltinRoles.ReadAllStats) || session.Owns(table) || session.MaySee(table)))]);
        return runs.Select(run => (catalog.RootOf(catalog.Get<TableDef>(run.TableOid)), catalog.Get<TableDef>(run.TableOid), run));
    }
}
