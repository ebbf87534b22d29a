using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;

namespace Granary.Engine.Execution;

/// <summary>
/// Sends a shard's share of a leaf straight to the shards of its new place. Its batches have no columns: they count the rows sent.
/// </summary>
/// <param name="From">The leaf as it is.</param>
/// <param name="To">The leaf with its new store and place.</param>
/// <param name="Since">The snapshot whose rows the new store already has, if any.</param>
/// <param name="Removes">Whether it removes the rows that have gone since then; otherwise it adds those that have come.</param>
public sealed record MoveFragment(TableDef From, TableDef To, Snapshot? Since, bool Removes) : StorageFragment
{
    /// <summary>Whether a run fits the new store as it is. Buckets go by the distribution key.</summary>
    public bool KeepsRuns =>
        To.Buckets() == From.Buckets() && (To.Buckets() == 1 || From.Distribution.Key.SequenceEqual(To.Distribution.Key));

    /// <summary>The columns that decide where a row goes.</summary>
    public int[] RoutingOrdinals() => To.Distribution.Kind == DistributionKind.Random ? [RowBlock.RowId] : To.Distribution.Key;

    /// <summary>The rows for each shard. A version of a row always gets the same answer, so its removal finds it.</summary>
    public List<(int Shard, int[] Rows)> Route(Column[] routing, int count, int source) => To.Distribution.Kind switch
    {
        DistributionKind.Hash => ShardHash.Split(
            To.Distribution.Slots!, routing, Array.ConvertAll(To.Distribution.Key, ordinal => To.Columns[ordinal].Type), count),
        DistributionKind.Random => ShardHash.Group(Array.ConvertAll(routing[0].As<long>().Values[..count], id => Deal(id, source))),
        _ => [.. To.Distribution.Shards.Select(shard => (shard, Evaluation.Selections.Range(0, count)))],
    };

    /// <summary>Rows that were dealt before move only to a new shard, or off one that is left.</summary>
    private int Deal(long rowId, int source)
    {
        var shards = To.Distribution.Shards;
        var dealt = shards[PhysicalOrder.Mix((ulong)rowId + (ulong)To.StorageId) % (ulong)shards.Length];
        return From.Distribution.Kind == DistributionKind.Random && From.Distribution.Shards.Contains(dealt) && shards.Contains(source)
            ? source
            : dealt;
    }
}
