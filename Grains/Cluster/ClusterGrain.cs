using System.Security.Cryptography;
using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Tables;
using Granary.Storage.Leases;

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
public sealed class ClusterGrain(
    [PersistentState("cluster")] IPersistentState<ClusterState> stored, IClusterMembershipService membership, LeaseStore? leases = null)
    : Grain, IClusterGrain, ILeaseHolder, IRemindable
{
    private const int OidBlock = 1024;

    private int _nextOid;

    public Lease? Lease { get; private set; }

    private ClusterState State => stored.State;

    private Watch Reshaping => field ??= MoveWatches.OfShards(this, GrainFactory);

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        // The leases of gateways that died with the predecessor run out at the same time as its own.
        var dead = State.Gateways.Where(gateway => membership.CurrentSnapshot.GetSiloStatus(gateway.Silo) == SiloStatus.Dead);
        var revoked = RevokeAsync(dead);
        Lease = await stored.TakeOverAsync(leases, "cluster");
        await revoked;
        _nextOid = State.OidMark;
        if (State.Id is null)
        {
            State.Id = RandomNumberGenerator.GetHexString(12, lowercase: true);
            await stored.WriteStateAsync(cancellationToken);
        }
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        Lease?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    public Task<SiloDescription[]> GetSilos() => Task.FromResult<SiloDescription[]>(
    [
        .. membership.CurrentSnapshot.Members.Values.Where(silo => silo.Status != SiloStatus.Dead).OrderBy(silo => silo.SiloAddress)
            .Select(silo => new SiloDescription(
                silo.SiloAddress.ToParsableString(), $"{silo.SiloAddress.Endpoint.Address}", silo.SiloAddress.Endpoint.Port,
                $"{silo.Role()}".ToLowerInvariant(), $"{silo.Status}".ToLowerInvariant())),
    ]);

    public Task WatchReshaping() => Reshaping.StartAsync();

    public Task ReceiveReminder(string reminderName, TickStatus status) => WatchReshaping();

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

    public async Task<bool> TryStartOidsAt(int first)
    {
        if (State.OidMark != CatalogObject.FirstUserOid)
        {
            return false;
        }

        _nextOid = State.OidMark = first + 1;
        await stored.SaveOrDeactivateAsync(this);
        return true;
    }

    public async Task<int> Join(SiloAddress silo, IGateway gateway)
    {
        var others = Array.FindAll(await GetGateways(), other => !other.Silo.Equals(silo));
        var slot = Enumerable.Range(0, others.Length + 1).Except(others.Select(other => other.Slot)).First();
        await ChangeAsync([.. others, new GatewayAddress(++State.LastGateway, silo, gateway, slot)]);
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

    private Task RevokeAsync(IEnumerable<GatewayAddress> gone) =>
        leases is null ? Task.CompletedTask : Task.WhenAll(gone.Select(gateway => leases.RevokeAsync(GatewayLease.NameOf(gateway.Silo))));

    private async Task ChangeAsync(GatewayAddress[] gateways)
    {
        // A silo that was declared dead may only be frozen. It must have stopped serving before its locks are freed.
        await RevokeAsync(State.Gateways.ExceptBy(gateways.Select(gateway => gateway.Silo), gateway => gateway.Silo));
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
