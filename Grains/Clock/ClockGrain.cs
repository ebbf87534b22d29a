using Granary.Engine.Catalogs;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Storage.Leases;

namespace Granary.Grains.Clock;

[GenerateSerializer, Alias(nameof(ClockState))]
public sealed class ClockState
{
    /// <summary>No timestamp above it has been given out. Timestamp one stands for all that is older than every snapshot.</summary>
    [Id(0)]
    public long Mark { get; set; } = 1;
}

[KeepAlive]
public sealed class ClockGrain([PersistentState("clock")] IPersistentState<ClockState> stored, ClockClient local, LeaseStore? leases = null)
    : Grain, IClockGrain, ILeaseHolder
{
    private const long ReservedTimestamps = 1 << 24;

    private static readonly TimeSpan RollCallPeriod = TimeSpan.FromSeconds(1);

    private readonly WaitsForGraph _waits = new();
    private Timeline _timeline = null!;

    public Lease? Lease { get; private set; }

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        Lease = await stored.TakeOverAsync(leases, "clock");
        _timeline = new Timeline(stored.State.Mark);
        local.LocalTick = Lease is { } lease
            ? (gateway, oldest) => lease.IsHeld ? _timeline.TryTick(gateway, oldest) : null
            : _timeline.TryTick;
        var everyPeriod = new GrainTimerCreationOptions(TimeSpan.Zero, RollCallPeriod) { Interleave = true };
        this.RegisterGrainTimer(() => RunningProbes.RunAsync(this, CallRollAsync), everyPeriod);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _timeline.AllowUpTo(0);
        return Lease?.DisposeAsync().AsTask() ?? Task.CompletedTask;
    }

    public async Task<ClockReading> Tick(int gateway, long oldest)
    {
        while (true)
        {
            if (_timeline.TryTick(gateway, oldest) is { } reading)
            {
                return reading;
            }

            stored.State.Mark += ReservedTimestamps;
            await stored.SaveOrDeactivateAsync(this);
            _timeline.AllowUpTo(stored.State.Mark);
        }
    }

    public Task<bool> StartWait(LockWaiting wait) => Task.FromResult(_waits.TryAdd(wait));

    public Task EndWait(long id)
    {
        _waits.Remove(id);
        return Task.CompletedTask;
    }

    private async Task CallRollAsync()
    {
        // One that first reports during the call may be missing from the answer, and is not gone.
        var reported = _timeline.Gateways();
        var alive = Array.ConvertAll(await GrainFactory.GetGrain<IClusterGrain>(0).GetGateways(), gateway => gateway.Number);
        var gone = reported.Except(alive).ToArray();
        _waits.RemoveWhere(id => gone.Contains(GatewayIds.GatewayOf(id)));

        // The moves are read last, so that those of a gateway that is gone take over its hold.
        var moves = (await GrainFactory.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read()).All<MoveDef>();
        _timeline.ChangeGateways(alive, gone, moves.SelectMany(move => move.CopiedAt).Min(copied => copied?.Timestamp) ?? long.MaxValue);
    }
}
