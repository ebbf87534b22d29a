using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>Stored rows that have the keys of some given rows.</summary>
/// <param name="Positions">For each stored row, the given one that has its key.</param>
/// <param name="Place">Where they are.</param>
/// <param name="Matches">Their addresses and, if wanted, their values in the leaf's columns.</param>
internal sealed record FoundRows(int[] Positions, RowPlace Place, KeyMatches Matches);

/// <summary>
/// A unique index of a table, with the shares that its partitions and their relatives have of it. It finds rows by key on any shard.
/// </summary>
internal sealed class UniqueKey
{
    /// <summary>
    /// Key locks only put concurrent writers of one key in line: without them, each would find the other's row and one would be a
    /// deadlock's victim. A bulk write does without, so that its locks do not grow with its size.
    /// </summary>
    private const int MostKeysToLock = 256;

    private readonly Catalog _catalog;
    private readonly TableDef _table;
    private readonly TableDef _top;
    private readonly bool _namesPartition;

    public UniqueKey(Catalog catalog, TableDef table, IndexDef index)
    {
        (_catalog, _table, Index) = (catalog, table, index);
        var top = TopOf(index);
        (_top, TopIndexOid) = (catalog.Get<TableDef>(top.TableOid), top.Oid);
        _namesPartition = NamesPartition(_top);
        IsLocal = _namesPartition && table.Partitioning is null
            && (table.Distribution.Kind is DistributionKind.Single or DistributionKind.Replicated || NamesShard(table));
    }

    public IndexDef Index { get; }

    /// <summary>The index of which it is a share, or its own.</summary>
    public int TopIndexOid { get; }

    /// <summary>Whether equal keys can only be in the same leaf on the same shard, which then finds them by itself.</summary>
    public bool IsLocal { get; }

    /// <summary>Whether it is this index, or a share of it.</summary>
    public bool IsPartOf(int indexOid)
    {
        var index = Index;
        while (index.Oid != indexOid && index.ParentIndexOid != 0)
        {
            index = _catalog.Get<IndexDef>(index.ParentIndexOid);
        }

        return index.Oid == indexOid;
    }

    /// <summary>Locks the rows' keys, each on the shard that its hash names.</summary>
    public async ValueTask LockAsync(Batch rows, RunContext context)
    {
        if (rows.Count > MostKeysToLock)
        {
            return;
        }

        var (keys, shards) = (IndexKeys.Compute(Index, rows), _top.Distribution.Shards);
        var hashes = Enumerable.Range(0, rows.Count).Where(keys.Counts)
            .Select(row => PhysicalOrder.Mix(PhysicalOrder.Hash(keys.Keys.Values[row]) + (ulong)TopIndexOid));
        foreach (var group in hashes.Distinct().Order().GroupBy(hash => shards[(int)(hash % (ulong)shards.Length)])
            .OrderBy(group => group.Key))
        {
            await context.Session.Transaction.LockKeysAsync(group.Key, [.. group], context.Cancellation);
        }
    }

    /// <summary>Finds the newest rows with the keys of these, of which only the key's columns are read.</summary>
    public async ValueTask<List<FoundRows>> FindAsync(Batch rows, RowLockMode? mode, bool wantsRows, RunContext context)
    {
        var (keys, found) = (IndexKeys.Compute(Index, rows), new List<FoundRows>());
        var wanted = Selections.Where(rows.Count, keys.Counts);
        if (wanted.Length == 0)
        {
            return found;
        }

        var sought = WriteRules.Convert(rows.Take(wanted), _table, _top);
        var leaves = _namesPartition
            ? await WriteRules.For(_catalog, _top).RouteAsync(sought, context, skipsStrays: true)
            : [.. _catalog.LeavesOf(_top).Select(leaf =>
                new LeafRows(WriteRules.For(_catalog, leaf), Selections.Range(0, wanted.Length), WriteRules.Convert(sought, _top, leaf)))];

        // An index that was made ON ONLY its table has no share in a partition until one is attached.
        leaves.RemoveAll(leaf => !Array.Exists(leaf.Leaf.Table.StoredIndexes(), index => TopOf(index).Oid == TopIndexOid));
        var probes = leaves.SelectMany(leaf => ShardsOf(leaf).Select(share => (
            share.Shard, leaf.Leaf.Table, Positions: Selections.Pick(wanted, Selections.Pick(leaf.Positions, share.Rows)))));
        foreach (var shard in probes.GroupBy(probe => probe.Shard).OrderBy(group => group.Key))
        {
            KeyProbe[] requests =
            [
                .. shard.Select(probe => new KeyProbe(
                    probe.Table, probe.Table.StoredIndexes().First(index => TopOf(index).Oid == TopIndexOid).Oid,
                    keys.Keys.Take(probe.Positions).As<Bytes>(), mode, wantsRows)),
            ];
            var replies = await context.Session.Transaction.ProbeAsync(shard.Key, requests, context.Snapshot, context.Cancellation);
            found.AddRange(shard.Zip(replies, (probe, matches) =>
                new FoundRows(Selections.Pick(probe.Positions, matches.KeyPositions), new RowPlace(probe.Table.Oid, shard.Key), matches))
                    .Where(each => each.Positions.Length > 0));
        }

        return found;
    }

    /// <summary>Fails if the key of any of these rows, which are already written, is there twice.</summary>
    public async ValueTask CheckAsync(Batch rows, RunContext context)
    {
        var seen = new bool[rows.Count];
        foreach (var row in (await FindAsync(rows, mode: null, wantsRows: false, context)).SelectMany(found => found.Positions))
        {
            seen[row] = seen[row] ? throw Violations.Duplicate(_table, Index, rows, row, context) : true;
        }
    }

    private List<(int Shard, int[] Rows)> ShardsOf(LeafRows leaf)
    {
        var distribution = leaf.Leaf.Table.Distribution;
        return NamesShard(leaf.Leaf.Table)
            ? leaf.Leaf.SplitByHash(leaf.Rows)
            : [.. distribution.DistinctShards()
                .Select(shard => (shard, Selections.Range(0, leaf.Rows.Count)))];
    }

    private IndexDef TopOf(IndexDef index) => index.ParentIndexOid == 0 ? index : TopOf(_catalog.Get<IndexDef>(index.ParentIndexOid));

    private bool Has(TableDef table, int ordinal) =>
        Index.Parts.Any(part => part.Expression is ColumnRef column && _table.Columns[column.Id].Name == table.Columns[ordinal].Name);

    private bool NamesShard(TableDef leaf) =>
        leaf.Distribution.Kind == DistributionKind.Hash && leaf.Distribution.Key.All(ordinal => Has(leaf, ordinal));

    private bool NamesPartition(TableDef table) => table.Partitioning is null
        || (table.Partitioning.Keys.All(key => key is ColumnRef column && Has(table, column.Id))
            && _catalog.PartitionsOf(table).All(NamesPartition));
}
