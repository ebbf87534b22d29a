using Granary.Grains.Interfaces.Cluster;
using Granary.Storage.Leases;

namespace Granary.Grains.Failovers;

/// <summary>This silo's gateway's lease. The cluster revokes it before it goes on without the gateway.</summary>
internal sealed class GatewayLease(LeaseStore leases, ILocalSiloDetails local) : IGatewayLease
{
    private Lease _lease = null!;

    public static string NameOf(SiloAddress silo) => $"gateways/{silo.Endpoint.Address}-{silo.Endpoint.Port}-{silo.Generation}";

    public async Task TakeAsync() => _lease = await leases.TakeAsync(NameOf(local.SiloAddress));

    public ValueTask<bool> WhenHeldAsync(CancellationToken cancellation) => _lease.WhenHeldAsync(cancellation);

    public ValueTask ReleaseAsync() => _lease.DisposeAsync();
}
