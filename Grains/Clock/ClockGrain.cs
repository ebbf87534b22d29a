using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains.Clock;

[GenerateSerializer, Alias(nameof(ClockState))]
public sealed class ClockState
{
    /// <summary>No timestamp above it has been given out. Timestamp one stands for all that is older than every snapshot.</summary>
    [Id(0)]
    public long Mark { get; set; } = 1;
}

[KeepAlive]
public sealed class ClockGrain([PersistentState("clock")] IPersistentState<ClockState> stored) : Grain, IClockGrain
{
    private const long ReservedTimestamps = 1 << 24;

    private static readonly TimeSpan RollCallPeriod = TimeSpan.FromSeconds(1);

    private readonly WaitsForGraph _waits = new();
    private readonly Dictionary<int, long> _oldestByGateway = [];
    private bool _knowsGateways;
    private long _now;
    private long _horizon;

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _now = stored.State.Mark;
        this.RegisterGrainTimer(CallRollAsync, new GrainTimerCreationOptions(TimeSpan.Zero, RollCallPeriod) { Interleave = true });
        return Task.CompletedTask;
    }

    public async Task<ClockReading> Tick(int gateway, long oldest)
    {
        if (_now == stored.State.Mark)
        {
            stored.State.Mark += ReservedTimestamps;
            await stored.SaveOrDeactivateAsync(this);
        }

        if (gateway != 0)
        {
            _oldestByGateway[gateway] = oldest;
        }

        // After a restart the horizon stays put until every live gateway has reported.
        if (_knowsGateways)
        {
            _horizon = Math.Max(_horizon, _oldestByGateway.Count == 0 ? _now : _oldestByGateway.Values.Min());
        }

        return new ClockReading(++_now, _horizon);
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
        var gone = _oldestByGateway.Keys.ToHashSet();
        foreach (var gateway in await GrainFactory.GetGrain<IClusterGrain>(0).GetGateways())
        {
            gone.Remove(gateway.Number);
            _oldestByGateway.TryAdd(gateway.Number, 0);
        }

        gone.ToList().ForEach(number => _oldestByGateway.Remove(number));
        _waits.RemoveWhere(id => gone.Contains(GatewayIds.GatewayOf(id)));
        _knowsGateways = true;
    }
}
