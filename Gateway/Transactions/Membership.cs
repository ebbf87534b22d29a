using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>This gateway's number, and the cluster's gateways as they were last announced.</summary>
internal sealed class Membership
{
    private long _lastId;

    public int Number { get; private set; }

    public GatewayAddress[] Gateways { get; private set; } = [];

    public IEnumerable<GatewayAddress> Others => Gateways.Where(gateway => gateway.Number != Number);

    public void Change(int ownNumber, GatewayAddress[] gateways) => (Number, Gateways) = (ownNumber, gateways);

    /// <summary>An id for a session, a transaction, a lock or a wait, unlike any other in the cluster.</summary>
    public long NewId() => GatewayIds.Make(Number, Interlocked.Increment(ref _lastId));
}
