using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>The shards' part of changes to a table's definition. Each gives the definition to commit.</summary>
internal static class Definitions
{
    public static async Task<SimulatedTable> ToggleIndexAsync(World world, SimulatedTransaction transaction, SimulatedTable table)
    {
        var changed = table with { IndexOid = table.IndexOid == 0 ? world.NewId() : 0 };
        foreach (var shard in changed.IndexOid == 0 ? [] : World.Shards)
        {
            await transaction.CallAsync(shard, BuildAsync, isRepeatable: false);
        }

        return changed;

        async Task<bool> BuildAsync(Node node, Caller caller)
        {
            await node.Shard.Indexes.BuildAsync(
                caller, changed.Shape, changed.Shape.Indexes[^1],
                    rows => TestTransaction.KeysOf(KeysIn(rows.Columns[0], rows.Count)), default);
            return true;
        }
    }

    /// <summary>Moves the rows to a new store, most often on the other shard: runs whole, and fresh rows one by one.</summary>
    public static async Task<SimulatedTable> MoveAsync(World world, SimulatedTransaction transaction, SimulatedTable table)
    {
        var swaps = world.Loop.Chance(0.7);
        var moved = table with { StorageId = world.NewId(), FirstShard = swaps ? World.OtherShard(table.FirstShard) : table.FirstShard };
        var snapshot = transaction.Snapshot;
        foreach (var shard in World.Shards)
        {
            await transaction.CallAsync(shard, SendAsync, isRepeatable: false);
        }

        return moved;

        async Task<bool> SendAsync(Node source, Caller caller)
        {
            var (target, sent) =
                (swaps ? World.OtherShard(source.Number) : source.Number, caller with { Epoch = 0, Sequence = -world.NewId() });
            await foreach (var rows in source.Shard.Exports.ReadAsync(caller, table.Shape, snapshot, null, default))
            {
                if (rows.Run is { } run)
                {
                    var offer = rows.Offer(rows.Positions);
                    await world.Network.SendAsync(source, target, node => AdoptAsync(node, sent, source, offer));
                    world.Count(run.IsCold ? "cold runs handed over" : "hot runs handed over");
                    continue;
                }

                var (columns, count) = (await rows.TakeAsync([0, 1, RowBlock.RowId], rows.Positions, default), rows.Positions.Length);
                var change = moved.Insertion(KeysIn(columns[0], count), columns[1]) with
                {
                    InsertedIds = columns[2].As<long>().Values[..count],
                    IsLockedElsewhere = true,
                };
                Assert.Equal(default, await world.Network.CallAsync(
                    source, target, node => node.Shard.Writes.WriteAsync(sent, [change], default).AsTask()));
            }

            return true;
        }

        Task AdoptAsync(Node target, Caller caller, Node source, Bytes offer) =>
            target.Shard.Adoptions.AdoptAsync(caller, moved.Shape, source.Number, offer, default);
    }

    private static int[] KeysIn(Column column, int count) => [.. Enumerable.Range(0, count).Select(row => (int)column.GetValue(row)!)];
}
