using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>What each tiering table has in each tier, and the work that moves it.</summary>
internal sealed class TieringViews : ISystemRelations, IJobSource
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<Row>(13120, "tiering", RowsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "table_schema", Text, (row, session) => session.Catalog.Find<SchemaDef>(row.Root.SchemaOid)?.Name },
            { "table_name", Text, row => row.Root.Name },
            { "tablespace", Text, row => row.Tablespaces },
            { "hot_runs", BigInt, row => row.Use.Hot.Runs },
            { "hot_bytes", BigInt, row => row.Use.Hot.Bytes },
            { "cold_runs", BigInt, row => row.Use.Cold.Runs },
            { "cold_bytes", BigInt, row => row.Use.Cold.Bytes },
            { "due_runs", BigInt, row => row.Use.Due.Runs },
            { "due_bytes", BigInt, row => row.Use.Due.Bytes },
            { "requests", BigInt, row => row.Use.Traffic.Requests },
            { "bytes_fetched", BigInt, row => row.Use.Traffic.Bytes },
            { "cache_hits", BigInt, row => row.Use.Traffic.MemoryHits + row.Use.Traffic.DiskHits },
            { "disk_cache_hits", BigInt, row => row.Use.Traffic.DiskHits },
        },
    ];

    public async ValueTask<IEnumerable<BackgroundJob>> ListJobsAsync(ISession session) => await session.Database.Tiers.ListJobsAsync();

    private static async ValueTask<IEnumerable<Row>> RowsAsync(ISession session)
    {
        var (catalog, rows) = (session.Catalog, new List<Row>());
        foreach (var tree in catalog.All<TableDef>().Where(table => table.Tiering is not null).GroupBy(table => catalog.RootOf(table).Oid))
        {
            var root = catalog.Get<TableDef>(tree.Key);
            var names = tree.Select(table => session.Cluster.Find<TablespaceDef>(table.Tiering!.TablespaceOid)?.Name).Distinct();
            rows.Add(new Row(root, string.Join(',', names), await session.Database.Tiers.MeasureAsync(catalog, root)));
        }

        return rows;
    }

    private sealed record Row(TableDef Root, string Tablespaces, TierUse Use);
}
