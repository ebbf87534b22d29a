using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>What a gateway's sessions share, and what the rest of the cluster calls.</summary>
internal sealed class GatewayNode : IGateway
{
    private readonly System.Collections.Concurrent.ConcurrentDictionary<int, IShardGrain> _shards = [];

    public GatewayNode(IGrainFactory grains, ClockClient clock, TimeProvider time)
    {
        (Grains, Clock, Time) = (grains, clock, time);
        (Catalogs, Locks) = (new CatalogCache(grains), new ClusterLocks(Membership, time));
    }

    public IGrainFactory Grains { get; }

    public ClockClient Clock { get; }

    public TimeProvider Time { get; }

    public Membership Membership { get; } = new();

    public CatalogCache Catalogs { get; }

    public ClusterLocks Locks { get; }

    public TransactionCounters Counters { get; } = new();

    public IClusterGrain Cluster => Grains.GetGrain<IClusterGrain>(0);

    public IShardGrain Shard(int number) => _shards.GetOrAdd(number, static (key, grains) => grains.GetGrain<IShardGrain>(key), Grains);

    public Task Announce(int ownNumber, GatewayAddress[] gateways) => Locks.ChangeGatewaysAsync(ownNumber, gateways);

    public Task Publish(int databaseOid, Catalog catalog)
    {
        Catalogs.Publish(databaseOid, catalog);
        return Task.CompletedTask;
    }

    public Task<long[]> Lock(LockRequest request) => Task.FromResult(Locks.Table.Request(request, out _));

    public Task Unlock(LockRequest request)
    {
        Locks.Table.Release(request);
        return Task.CompletedTask;
    }

    public Task<TransactionCounts> CountTransactions() => Task.FromResult(Counters.Counts);
}
