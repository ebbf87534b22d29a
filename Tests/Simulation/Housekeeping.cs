using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>A shard's background work, which runs beside the transactions at any moment.</summary>
internal sealed class Housekeeping(World world)
{
    public async Task DoSomeAsync()
    {
        await world.Loop.PauseAsync(80);
        if (world.Nodes[world.Loop.Random.Next(1, 3)] is { IsRecovered: true, IsDead: false } node)
        {
            await world.TryAsync(() => DoOneAsync(node), node);
        }
    }

    /// <summary>Drops what the catalog does not name, and deletes what nothing needs.</summary>
    public async Task CleanAsync(Node node)
    {
        node.Shard.Upkeep.Settle(world.Clock.Horizon);
        var unclaimed = node.Shard.Upkeep.Unclaimed();
        var tables = await ReadTablesAsync(node);
        foreach (var (store, indexOids) in unclaimed)
        {
            if (Array.Find(tables, table => table.StorageId == store.StorageId) is not { } table)
            {
                node.Shard.Upkeep.Drop(store.StorageId);
                continue;
            }

            foreach (var oid in indexOids.Except(table.Shape.Indexes.Select(index => index.Oid)))
            {
                await node.Shard.Indexes.DropAsync(store.StorageId, oid);
            }
        }

        await node.Shard.Upkeep.DeleteGarbageAsync(default);
    }

    private async Task<SimulatedTable[]> ReadTablesAsync(Node node) =>
        [SimulatedTable.Counter, .. SimulatedTable.AllIn(await world.Network.CallAsync(node, 0, catalog => catalog.ReadCatalogAsync()))];

    private async Task DoOneAsync(Node node)
    {
        var (shard, tables) = (node.Shard, await ReadTablesAsync(node));
        var shape = tables[world.Loop.Random.Next(tables.Length)].Shape;
        shard.Upkeep.MeasureDisk();
        switch (world.Loop.Random.Next(12))
        {
            case < 3:
                await shard.Rewrites.FlushAsync(shape, only: null, default);
                break;
            case < 5:
                await shard.Rewrites.MergeAllAsync(shape, default);
                break;
            case < 8:
                world.Count(
                    "runs degraded", await shard.Moves.DegradeAsync(shape.StorageId, TestShard.Cold, _ => true, int.MaxValue, default));
                break;
            case 8:
                world.Count("runs recalled", await shard.Moves.RecallAsync(shape.StorageId, default));
                break;
            case 9:
                await shard.Upkeep.CheckpointAsync();
                break;
            default:
                await CleanAsync(node);
                break;
        }
    }
}
