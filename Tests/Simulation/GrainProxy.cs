using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Granary.Grains.Commits;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Commits;

namespace Granary.Tests.Simulation;

/// <summary>Carries the grain calls that commits and the clock's client make over the simulated network.</summary>
[SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
internal class GrainProxy : DispatchProxy
{
    private World _world = null!;
    private Node? _from;
    private int _to;

    public static IGrainFactory Factory(World world, Node? from) => (IGrainFactory)Make(typeof(IGrainFactory), world, from, 0);

    protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) => (targetMethod!.Name, args) switch
    {
        (nameof(IGrainFactory.GetGrain), [long key, ..]) => Make(targetMethod.ReturnType, _world, _from, (int)key),
        (nameof(IClockGrain.Tick), [int gateway, long oldest]) => _world.Loop.Detach(() => TickAsync(gateway, oldest)),
        (nameof(IParticipantGrain.Prepare), [long id, int decider, Participant part]) =>
            Send(node => node.Participant.PrepareDurablyAsync(id, decider, part)),
        (nameof(IParticipantGrain.Validate), [long id, long at]) => Send(node => node.Participant.ValidateAsync(id, at).AsTask()),
        (nameof(IParticipantGrain.Finish), [long id, long at]) => Send(node => node.Participant.FinishAsync(id, at)),
        (nameof(IParticipantGrain.Confirm), [long[] ids, long[] times]) => Send(node => node.Participant.ConfirmAsync(ids, times)),
        (nameof(IParticipantGrain.Resolve), [long id]) =>
            _world.Network.CallAsync(_from, _to, node => node.Decider.ResolveAsync(id), needsRecovery: false),
        _ => throw new NotSupportedException(targetMethod.Name),
    };

    private static GrainProxy Make(Type grain, World world, Node? from, int to)
    {
        var proxy = (GrainProxy)Create(grain, typeof(GrainProxy));
        (proxy._world, proxy._from, proxy._to) = (world, from, to);
        return proxy;
    }

    private Task<bool> Send(Func<Node, Task> work) => _world.Network.SendAsync(_from, _to, work, needsRecovery: false);

    private async Task<ClockReading> TickAsync(int gateway, long oldest)
    {
        await _world.Network.TravelAsync();
        var reading = _world.Timeline.TryTick(gateway, oldest)!;
        await _world.Network.TravelAsync();
        return reading;
    }
}
