using System.Security.Cryptography;
using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains.Cluster;

[GenerateSerializer, Alias(nameof(ClusterState))]
public sealed class ClusterState
{
    [Id(0)]
    public string? Id { get; set; }

    /// <summary>No oid from here on has been given out.</summary>
    [Id(1)]
    public int OidMark { get; set; } = CatalogObject.FirstUserOid;

    [Id(2)]
    public int LastGateway { get; set; }

    [Id(3)]
    public GatewayAddress[] Gateways { get; set; } = [];
}

[KeepAlive]
public sealed class ClusterGrain([PersistentState("cluster")] IPersistentState<ClusterState> stored, IClusterMembershipService membership)
    : Grain, IClusterGrain
{
    private const int OidBlock = 1024;

    private int _nextOid;

    private ClusterState State => stored.State;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _nextOid = State.OidMark;
        if (State.Id is null)
        {
            State.Id = RandomNumberGenerator.GetHexString(12, lowercase: true);
            await stored.WriteStateAsync(cancellationToken);
        }
    }

    public Task<string> GetId() => Task.FromResult(State.Id!);

    public async Task<int> NewOid()
    {
        if (_nextOid == State.OidMark)
        {
            State.OidMark = checked(_nextOid + OidBlock);
            await stored.SaveOrDeactivateAsync(this);
        }

        return _nextOid++;
    }

    public async Task<int> Join(SiloAddress silo, IGateway gateway)
    {
        var others = await GetGateways();
        await ChangeAsync([.. others, new GatewayAddress(++State.LastGateway, silo, gateway)]);
        return State.LastGateway;
    }

    public Task Leave(int number) => ChangeAsync(Array.FindAll(State.Gateways, gateway => gateway.Number != number));

    public async Task<GatewayAddress[]> GetGateways()
    {
        if (!Array.TrueForAll(State.Gateways, IsAlive))
        {
            // A silo that this one has not heard of may be new, rather than gone.
            await membership.Refresh();
            await ChangeAsync(Array.FindAll(State.Gateways, IsAlive));
        }

        return State.Gateways;
    }

    private bool IsAlive(GatewayAddress gateway) =>
        membership.CurrentSnapshot.GetSiloStatus(gateway.Silo) is not (SiloStatus.None or SiloStatus.Dead);

    private async Task ChangeAsync(GatewayAddress[] gateways)
    {
        State.Gateways = gateways;
        await stored.SaveOrDeactivateAsync(this);

        // The newest goes first, because the others then hand it their locks.
        foreach (var gateway in gateways.Reverse())
        {
            await Retries.UntilAnsweredAsync(
                () => IsAlive(gateway) ? gateway.Gateway.Announce(gateway.Number, gateways) : Task.CompletedTask);
        }
    }
}
