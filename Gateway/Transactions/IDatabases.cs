using Granary.Engine.Catalogs;
using Granary.Engine.Monitoring;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>A gateway's way to the cluster's databases. One serves all its sessions.</summary>
public interface IDatabases
{
    /// <summary>Raised once <see cref="Cluster"/> shows a newer version, before the change's commit returns.</summary>
    event Action<Catalog>? ClusterChanged;

    /// <summary>The cluster's newest committed catalog.</summary>
    Catalog Cluster { get; }

    /// <summary>False in an embedded server, which needs neither leases nor second attempts.</summary>
    bool CanFailOver { get; }

    /// <summary>A small number that no other live gateway has.</summary>
    int Slot { get; }

    /// <summary>As in <c>granary.silos</c>.</summary>
    string Silo { get; }

    /// <summary>How this gateway's transactions have ended.</summary>
    TransactionCounts Transactions { get; }

    LockEntry[] ListLocks();

    /// <summary>Null if no session of this gateway has opened the database.</summary>
    TableUsage? UsageOf(int databaseOid);

    /// <summary>Makes this gateway's sessions known to the cluster.</summary>
    void Expose(IGatewaySessions sessions);

    /// <summary>Calls each other gateway until it answers or is gone.</summary>
    Task CallOtherGatewaysAsync(Func<IGatewaySessions, Task> ask);

    /// <summary>Waits until this gateway may serve; 57P01 if the cluster has gone on without it.</summary>
    ValueTask RequireLeaseAsync(CancellationToken cancellation);

    /// <summary>
    /// Joins the cluster, making it on the first start, and returns when every shard has recovered. The silo must be running.
    /// </summary>
    Task StartAsync(CancellationToken cancellation);

    /// <summary>Leaves the cluster. Call it when the sessions have ended, before the silo stops.</summary>
    Task StopAsync(CancellationToken cancellation);

    /// <summary>Opens a database for one session; 3D000 if there is none of that name.</summary>
    ValueTask<IDatabase> OpenAsync(string databaseName);
}
