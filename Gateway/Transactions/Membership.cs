using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>This gateway's number, and the cluster's gateways as they were last announced.</summary>
internal sealed class Membership
{
    private long _lastId;

    public int Number { get; private set; }

    public GatewayAddress[] Gateways { get; private set; } = [];

    public IEnumerable<GatewayAddress> Others => Gateways.Where(gateway => gateway.Number != Number);

    public int Slot { get; private set; }

    public void Change(int ownNumber, GatewayAddress[] gateways) =>
        (Number, Gateways, Slot) = (ownNumber, gateways, gateways.First(gateway => gateway.Number == ownNumber).Slot);

    /// <summary>Calls another gateway until it answers or is gone.</summary>
    public Task CallAsync(GatewayAddress other, Func<IGateway, Task> call) => Retries.UntilAnsweredAsync(() =>
        Array.Exists(Gateways, gateway => gateway.Number == other.Number) ? call(other.Gateway) : Task.CompletedTask);

    public Task CallOthersAsync(Func<IGateway, Task> call) => Task.WhenAll(Others.Select(other => CallAsync(other, call)));

    /// <summary>An id for a session, a transaction, a lock or a wait, unlike any other in the cluster.</summary>
    public long NewId() => GatewayIds.Make(Number, Interlocked.Increment(ref _lastId));
}
