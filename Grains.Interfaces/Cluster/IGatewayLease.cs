namespace Granary.Grains.Interfaces.Cluster;

/// <summary>A gateway's right to trust its own catalogs and locks. Only the silos of a cluster have one.</summary>
public interface IGatewayLease
{
    Task TakeAsync();

    /// <summary>Waits while storage is away; false if the cluster has gone on without this gateway.</summary>
    ValueTask<bool> WhenHeldAsync(CancellationToken cancellation);

    ValueTask ReleaseAsync();
}
