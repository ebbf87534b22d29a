using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Monitoring;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>A silo's gateway to the cluster's grains.</summary>
public sealed class Databases(
    IGrainFactory grains, ILocalSiloDetails silo, ClockClient clock, TimeProvider time, QueryMemory memory,
    Engine.Backups.IBackups backups, Grains.Interfaces.Shards.NearShards near, IGatewayLease? lease = null)
    : IDatabases, IDisposable
{
    /// <summary>An idle gateway reports its oldest snapshot this often, or it would hold the horizon back.</summary>
    private static readonly TimeSpan ReportPeriod = TimeSpan.FromMilliseconds(200);

    private readonly GatewayNode _node = new(grains, clock, time, lease) { Memory = memory, Backups = backups, Near = near };
    private readonly PeriodicTimer _reports = new(ReportPeriod, time);

    public event Action<Catalog>? ClusterChanged
    {
        add => _node.Catalogs.ClusterChanged += value;
        remove => _node.Catalogs.ClusterChanged -= value;
    }

    public Catalog Cluster => _node.Catalogs.Cluster.Current;

    public bool CanFailOver => _node.CanFailOver;

    public int Slot => _node.Membership.Slot;

    public string Silo => silo.SiloAddress.ToParsableString();

    public TransactionCounts Transactions => _node.Counters.Counts;

    public LockEntry[] ListLocks() => _node.Locks.Table.List();

    public TableUsage? UsageOf(int databaseOid) => _node.Catalogs.Find(databaseOid)?.Usage;

    public void Expose(IGatewaySessions sessions) => _node.Sessions = sessions;

    public Task CallOtherGatewaysAsync(Func<IGatewaySessions, Task> ask) => _node.Membership.CallOthersAsync(ask);

    public ValueTask RequireLeaseAsync(CancellationToken cancellation) => _node.RequireLeaseAsync(cancellation);

    public async Task StartAsync(CancellationToken cancellation)
    {
        await (lease?.TakeAsync().WaitAsync(cancellation) ?? Task.CompletedTask);
        clock.Gateway = await _node.Cluster.Join(silo.SiloAddress, grains.CreateObjectReference<IGateway>(_node)).WaitAsync(cancellation);
        await _node.Catalogs.LoadAsync(ICatalogGrain.ClusterOid).AsTask().WaitAsync(cancellation);
        ReportAsync().Ignore();

        // A gateway may start before any storage silo.
        await Retries.UntilAnsweredAsync(
            () => Task.WhenAll([clock.NowAsync(), .. Cluster.Shards().Select(shard => _node.Shard(shard).WhenRecovered())])
                .WaitAsync(cancellation),
            cancellation);
    }

    public async Task StopAsync(CancellationToken cancellation)
    {
        _reports.Dispose();
        if (clock.Gateway is not 0 and var number)
        {
            clock.Gateway = 0;
            await (lease?.ReleaseAsync() ?? default);
            await _node.Cluster.Leave(number).WaitAsync(cancellation);
        }
    }

    public async ValueTask<IDatabase> OpenAsync(string databaseName)
    {
        var database = Cluster.Find<DatabaseDef>(databaseName)
            ?? throw new SqlException(SqlState.InvalidCatalogName, $"database \"{databaseName}\" does not exist");
        return new Database(_node, database.Oid, await _node.Catalogs.LoadAsync(database.Oid));
    }

    public void Dispose() => _reports.Dispose();

    private async Task ReportAsync()
    {
        while (await _reports.WaitForNextTickAsync())
        {
            // The next tick tries again, and a client's own call meets the same fault.
            await ((Task)clock.NowAsync()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
