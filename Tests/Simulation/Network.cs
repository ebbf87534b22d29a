namespace Granary.Tests.Simulation;

/// <summary>Delays every call, and loses some, loses their answers, or delivers them after their caller has given up.</summary>
internal sealed class Network(World world)
{
    private const int Repeats = 4;

    public Task<bool> SendAsync(Node? from, int to, Func<Node, Task> work, bool needsRecovery = true) =>
        CallAsync(from, to, async node =>
        {
            await work(node);
            return true;
        }, needsRecovery);

    public async Task<T> CallAsync<T>(Node? from, int to, Func<Node, Task<T>> work, bool needsRecovery = true)
    {
        Require(from?.IsDead != true);
        await TravelAsync();
        if (world.Strikes(world.Faults.LateCall / 8, "late calls"))
        {
            DeliverLate(to, work, needsRecovery);
            Require(false);
        }

        var result = await DeliverAsync(to, work, needsRecovery);
        await TravelAsync();
        return result;
    }

    /// <summary>For a call that the product makes again when it is lost, so that it may run many times.</summary>
    public async Task<T> RepeatAsync<T>(int to, Func<Node, Task<T>> work)
    {
        if (world.Strikes(world.Faults.LateCall, "repeated calls"))
        {
            DeliverLate(to, work, needsRecovery: true);
        }

        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await CallAsync(null, to, work);
            }
            catch (TimeoutException) when (attempt < Repeats)
            {
                await world.Loop.PauseAsync(40);
            }
        }
    }

    public async Task TravelAsync()
    {
        await world.Loop.PauseAsync(world.Loop.Chance(0.05) ? 50 : 2);
        Require(!world.Strikes(world.Faults.LostCall / 4, "lost calls"));
    }

    private static void Require(bool isAnswered) => _ = isAnswered ? 0 : throw new TimeoutException("The call was lost.");

    /// <summary>Nobody hears how it ends.</summary>
    private void DeliverLate<T>(int to, Func<Node, Task<T>> work, bool needsRecovery)
    {
        DeliverLateAsync().Ignore();

        // One that is on its way when its node dies is forwarded to the next.
        async Task DeliverLateAsync()
        {
            await Task.WhenAny(world.Loop.PauseAsync(200), world.Nodes[to].Death);
            for (var polls = 0; polls < 10 && world.Nodes[to] is not { IsRecovered: true, IsDead: false }; polls++)
            {
                await world.Loop.PauseAsync(20);
            }

            await DeliverAsync(to, work, needsRecovery);
        }
    }

    private async Task<T> DeliverAsync<T>(int to, Func<Node, Task<T>> work, bool needsRecovery)
    {
        var node = world.Nodes[to];
        Require(!node.IsDead && (needsRecovery ? node.IsRecovered : node.Participant is not null));
        var running = RunAsync();
        await Task.WhenAny(running, node.Death);
        Require(!node.IsDead);
        return await running;

        async Task<T> RunAsync() => await work(node);
    }
}
