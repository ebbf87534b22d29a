using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Sessions;

namespace Granary.Engine.Statistics;

/// <summary>The real sizes of some leaves and their indexes, summed over their shards and tiers.</summary>
internal sealed class RelationSizes
{
    private const int PageBytes = 8192;

    private readonly Dictionary<(int StorageId, int IndexOid), (long Bytes, long Rows)> _sizes = [];

    private readonly Dictionary<(int StorageId, int Shard), (long Bytes, long Rows)> _byShard = [];

    public static async ValueTask<RelationSizes> MeasureAsync(ISession session, IEnumerable<TableDef> tables)
    {
        var (sizes, input) = (new RelationSizes(), new FragmentInput(await session.Transaction.SnapshotAsync(), session.Format, []));
        var leaves = tables.Where(table => table.Partitioning is null).DistinctBy(leaf => leaf.StorageId)
            .ToDictionary(leaf => leaf.StorageId);
        foreach (var shard in leaves.Values.SelectMany(leaf => leaf.Distribution.Shards, (leaf, shard) => (leaf.StorageId, Shard: shard))
            .GroupBy(pair => pair.Shard, pair => pair.StorageId))
        {
            await foreach (var batch in session.Transaction.RunAsync(shard.Key, new SizeFragment([.. shard]), input, session.Cancellation))
            {
                var columns = Array.ConvertAll(batch.Columns, column => column.As<long>().Values);
                for (var row = 0; row < batch.Count; row++)
                {
                    var key = (StorageId: (int)columns[0][row], IndexOid: (int)columns[1][row]);
                    var (bytes, rows) = sizes._sizes.GetValueOrDefault(key);
                    var isCopy = leaves[key.StorageId].Distribution.Kind == DistributionKind.Replicated;
                    sizes._sizes[key] = (bytes + columns[2][row], (isCopy ? 0 : rows) + columns[3][row]);
                    if (key.IndexOid == 0)
                    {
                        sizes._byShard[(key.StorageId, shard.Key)] = (columns[2][row], columns[3][row]);
                    }
                }
            }
        }

        return sizes;
    }

    /// <summary>The <c>reltuples</c> or else the <c>relpages</c> of some relations.</summary>
    public static async ValueTask<Column> ClassColumnAsync(ISession session, Column oids, bool tuples)
    {
        var catalog = session.Catalog;
        Relation?[] relations = [.. oids.As<long>().Span.ToArray().Select(oid => catalog.Find<Relation>((int)oid))];
        var sizes = await MeasureAsync(session, relations.OfType<TableDef>().Concat(
            relations.OfType<IndexDef>().Select(index => catalog.Get<TableDef>(index.TableOid))).SelectMany(catalog.LeavesOf));
        long RowsOf(int tableOid) => catalog.LeavesOf(catalog.Get<TableDef>(tableOid)).Sum(leaf => sizes.Of(leaf, 0).Rows);
        return tuples
            ? new Column<float>(Array.ConvertAll(relations, relation => (float)(relation switch
            {
                TableDef table => RowsOf(table.Oid),
                IndexDef index => RowsOf(index.TableOid),
                SequenceDef => 1,
                _ => -1,
            })))
            : new Column<int>(Array.ConvertAll(relations, relation =>
                (int)((sizes.BytesOf(relation, catalog) + PageBytes - 1) / PageBytes)));
    }

    public long BytesOf(Relation? relation, Catalog catalog) => relation switch
    {
        TableDef table => Of(table, 0).Bytes,
        IndexDef index => Of(catalog.Get<TableDef>(index.TableOid), index.Oid).Bytes,
        _ => 0,
    };

    public long RowsOf(TableDef leaf) => Of(leaf, 0).Rows;

    public (long Bytes, long Rows) OnShard(TableDef leaf, int shard) => _byShard.GetValueOrDefault((leaf.StorageId, shard));

    public long IndexBytesOf(TableDef table) => table.StoredIndexes().Sum(index => Of(table, index.Oid).Bytes);

    private (long Bytes, long Rows) Of(TableDef table, int indexOid) => _sizes.GetValueOrDefault((table.StorageId, indexOid));
}

/// <summary>Gives a row for each of some stores and each of their indexes: the store, the index or zero, bytes and rows.</summary>
public sealed record SizeFragment(int[] StorageIds) : Fragment
{
    public override bool IsPointRead => false;

    public override IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation) => StorageIds
        .SelectMany(shard.Measure, (id, size) => new[] { id, size.IndexOid, size.Bytes, size.Rows })
        .Chunk(Batch.PreferredRows)
        .Select(rows => new Batch([.. rows[0].Select((_, i) => new Column<long>(Array.ConvertAll(rows, row => row[i])))], rows.Length))
        .ToAsyncEnumerable();
}
