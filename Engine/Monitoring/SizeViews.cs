using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Statistics;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Monitoring;

/// <summary>What each shard holds of each table or partition that the role may see.</summary>
internal sealed class SizeViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<Row>(13422, "table_sizes", RowsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "table_schema", Text, (row, session) => SummaryViews.SchemaOf(row.Root, session) },
            { "table_name", Text, row => row.Root.Name },
            { "partition_name", Text, row => row.Leaf.Name },
            { "partition_oid", Oid, row => row.Leaf.Oid },
            { "range_from", Text, (row, session) => Edge(row.Leaf, bound => bound.From, session) },
            { "range_to", Text, (row, session) => Edge(row.Leaf, bound => bound.To, session) },
            { "engine", Text, row => row.Leaf.Layout.Engine.ToString().ToLowerInvariant() },
            { "distribution", Text, row => row.Leaf.Distribution.Kind.ToString().ToLowerInvariant() },
            { "tablegroup", Text, (row, session) => session.Catalog.Find<TablegroupDef>(row.Root.TablegroupOid)?.Name },
            { "shard", Integer, row => row.Shard },
            { "rows", BigInt, row => row.Rows },
            { "hot_bytes", BigInt, row => row.HotBytes },
            { "cold_bytes", BigInt, row => row.ColdBytes },
            { "plain_bytes", BigInt, row => row.Rows * row.Width },
        },
    ];

    private static string? Edge(TableDef leaf, Func<RangeBound, RangeEdge[]> side, ISession session) =>
        leaf.Bound is RangeBound bound && side(bound)[0].Value is { } value
            ? session.Catalog.Get<TableDef>(leaf.ParentOid).Partitioning!.Keys[0].Type.FormatValue(value, session.Format)
            : null;

    /// <summary>The mean bytes of a row's values; null while it has a column of varying width that ANALYZE has not seen.</summary>
    private static async ValueTask<int?> WidthAsync(ISession session, TableDef table)
    {
        var found = (await session.Database.ReadStatisticsAsync(table))?.Columns ?? [];
        return table.Columns.Index().Where(column => !column.Item.IsDropped)
            .Select(column => column.Item.Type.Length > 0 ? column.Item.Type.Length : found.ElementAtOrDefault(column.Index)?.Width)
            .Aggregate((int?)0, (sum, width) => sum + width);
    }

    private static async ValueTask<IEnumerable<Row>> RowsAsync(ISession session)
    {
        var (catalog, rows) = (session.Catalog, new List<Row>());
        TableDef[] leaves =
        [
            .. catalog.All<TableDef>().Where(table => table.Partitioning is null
                && (session.ActsAs(BuiltinRoles.ReadAllStats) || session.Owns(table) || session.MaySee(catalog.RootOf(table)))),
        ];
        var sizes = await RelationSizes.MeasureAsync(session, leaves);
        var cold = (await session.Database.ListRunsAsync(leaves)).Where(run => run.ObjectKey is not null)
            .ToLookup(run => (run.TableOid, run.Shard), run => run.Bytes);
        foreach (var tree in leaves.GroupBy(leaf => catalog.RootOf(leaf).Oid))
        {
            var root = catalog.Get<TableDef>(tree.Key);
            var width = await WidthAsync(session, root);
            foreach (var (leaf, shard) in tree.SelectMany(leaf => leaf.Distribution.Shards, ValueTuple.Create))
            {
                var (size, coldBytes) = (sizes.OnShard(leaf, shard), cold[(leaf.Oid, shard)].Sum());
                rows.Add(new Row(root, leaf, shard, size.Rows, Math.Max(0, size.Bytes - coldBytes), coldBytes, width));
            }
        }

        return rows;
    }

    private sealed record Row(TableDef Root, TableDef Leaf, int Shard, long Rows, long HotBytes, long ColdBytes, int? Width);
}
