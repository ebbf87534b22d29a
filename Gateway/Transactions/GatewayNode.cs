using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Monitoring;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Gateway.Transactions;

/// <summary>What a gateway's sessions share, and what the rest of the cluster calls.</summary>
internal sealed class GatewayNode : IGateway
{
    private readonly ConcurrentDictionary<int, IShardGrain> _shards = [];
    private readonly IGatewayLease? _lease;

    public GatewayNode(IGrainFactory grains, ClockClient clock, TimeProvider time, IGatewayLease? lease)
    {
        (Grains, Clock, Time, _lease) = (grains, clock, time, lease);
        Catalogs = new CatalogCache(grains);
        Locks = new ClusterLocks(Membership, Catalogs, time);
    }

    public required Engine.Execution.Spilling.QueryMemory Memory { get; init; }

    public required Engine.Backups.IBackups Backups { get; init; }

    public required NearShards Near { get; init; }

    public IGrainFactory Grains { get; }

    public ClockClient Clock { get; }

    public TimeProvider Time { get; }

    public Membership Membership { get; } = new();

    public CatalogCache Catalogs { get; }

    public ClusterLocks Locks { get; }

    public TransactionCounters Counters { get; } = new();

    public OpenTransactions Open { get; } = new();

    public bool CanFailOver => _lease is not null;

    public ConcurrentDictionary<LockWaiter, SessionWait> Waits { get; } = [];

    /// <summary>Null until there is something to open sessions.</summary>
    public IGatewaySessions? Sessions { get; set; }

    public IClusterGrain Cluster => Grains.GetGrain<IClusterGrain>(0);

    public IShardGrain Shard(int number) => _shards.GetOrAdd(number, static (key, grains) => grains.GetGrain<IShardGrain>(key), Grains);

    public IShardRows RowsOf(ShardLink link) => Near.Find(link.Number)?.Rows ?? link.Grain;

    /// <summary>Has each of a leaf's shards do a job, and gives the number of runs that they moved.</summary>
    public async Task<int> TendAsync(TableDef leaf, PartitionJob job, CancellationToken cancellation) =>
        (await Task.WhenAll(leaf.Distribution.Shards.Select(shard => Shard(shard).TendAsync(job, cancellation)))).Sum();

    /// <summary>Without its lease, this gateway may have missed a catalog or lost its locks.</summary>
    public async ValueTask RequireLeaseAsync(CancellationToken cancellation)
    {
        if (_lease is not null && !await _lease.WhenHeldAsync(cancellation))
        {
            throw new SqlException(SqlState.AdminShutdown, "this silo has left its cluster") { Hint = "Connect to another." };
        }
    }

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

    public Task<long[]> FindEnded(long[] transactions) => Task.FromResult(Open.FindEnded(transactions));

    public Task<TransactionCounts> CountTransactions() => Task.FromResult(Counters.Counts);

    public Task<SessionActivity[]> ListSessions() => Sessions?.ListSessions() ?? Task.FromResult<SessionActivity[]>([]);

    public Task CancelSession(int processId, int? secret) => Sessions?.CancelSession(processId, secret) ?? Task.CompletedTask;

    public Task Notify(int databaseOid, Notification[] notifications) => Sessions?.Notify(databaseOid, notifications) ?? Task.CompletedTask;

    public Task<GatewayReport> Report(ReportSubject subject, int databaseOid) =>
        Sessions?.Report(subject, databaseOid) ?? Task.FromResult(new GatewayReport());

    public Task ResetStatements(StatementKey pattern) => Sessions?.ResetStatements(pattern) ?? Task.CompletedTask;

    public Task ResetTables(int databaseOid) => Sessions?.ResetTables(databaseOid) ?? Task.CompletedTask;

    public Task<bool> StartJob(SessionJob job) => Sessions?.StartJob(job) ?? Task.FromResult(false);

    public Task<BackgroundJob[]> ListFailedJobs() => Sessions?.ListFailedJobs() ?? Task.FromResult<BackgroundJob[]>([]);

    public Task EndSession(int processId) => Sessions?.EndSession(processId) ?? Task.CompletedTask;
}
