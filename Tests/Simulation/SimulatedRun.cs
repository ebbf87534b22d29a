namespace Granary.Tests.Simulation;

/// <summary>One seed: clients, housekeeping and audits under faults; then calm, a last loss of power, and a full audit.</summary>
internal sealed class SimulatedRun
{
    private const int TransactionsPerClient = 8;

    private readonly World _world;
    private readonly Client[] _clients;
    private readonly Auditor _auditor;
    private readonly Housekeeping _housekeeping;

    private SimulatedRun(World world)
    {
        (_world, _clients, _housekeeping) = (world, [new(world, 11), new(world, 12)], new Housekeeping(world));
        _auditor = new Auditor(world, _clients);
    }

    /// <summary>Says how often each thing happened.</summary>
    public static SortedDictionary<string, int> Run(int seed, Sabotage sabotage = Sabotage.None)
    {
        var world = new World(new EventLoop(seed), sabotage);
        world.Loop.Run(async () => await await Task.WhenAny(world.Failure, new SimulatedRun(world).RunAsync()));
        world.Count("events", (int)world.Loop.Events);
        return world.Counts;
    }

    private async Task RunAsync()
    {
        Array.ForEach([0, .. World.Shards], number => _world.Start(() => _world.KeepRunningAsync(number)));
        await _world.UntilDoneAsync(CreateCounterAsync);
        _world.Faults = Faults.Choose(_world.Loop.Random);
        await Task.WhenAll(_clients.Select(WorkAsync));

        _world.Faults = Faults.None;
        await Task.Delay(TimeSpan.FromSeconds(0.5), _world.Loop.Time);
        Array.ForEach(_world.Nodes, node => node.Crash());
        await _world.UntilDoneAsync(() => _auditor.AuditAsync());
        foreach (var number in World.Shards.Concat(World.Shards))
        {
            await _world.UntilDoneAsync(() => _world.Network.SendAsync(null, number, _housekeeping.CleanAsync));
        }

        await _auditor.CheckObjectsAsync();
        await _world.UntilDoneAsync(() => _auditor.AuditAsync());
    }

    private async Task CreateCounterAsync()
    {
        using var transaction = new SimulatedTransaction(_world);
        await transaction.StartAsync();
        Assert.True(await transaction.TryWriteAsync(
            1, SimulatedTable.Counter.Insertion([0], Column.Repeat(Physical.Bytes, Bytes.From(""), 1))));
        await transaction.CommitAsync(null);
    }

    private async Task WorkAsync(Client client)
    {
        var others = new List<Task>();
        for (var i = 0; i < TransactionsPerClient; i++)
        {
            others.AddRange(Enumerable.Range(0, 4).Select(_ => _housekeeping.DoSomeAsync()));
            others.AddRange(_world.Loop.Chance(0.3) ? [_world.TryAsync(() => _auditor.AuditAsync())] : []);
            others.AddRange(_world.Strikes(_world.Faults.FullDisk, "full disks") ? [_world.FillDiskAsync()] : []);
            others.AddRange(_world.Loop.Chance(_world.Faults.Crash * 8) ? [CrashSoonAsync()] : []);
            await (await _world.TryAsync(client.TransactAsync) ? Task.CompletedTask : _world.Loop.PauseAsync(200));
            if (client.Pending is not null)
            {
                _world.Count("unknown outcomes");
                await _world.UntilDoneAsync(() => _auditor.AuditAsync(client));
            }
        }

        await Task.WhenAll(others);
    }

    private async Task CrashSoonAsync()
    {
        await _world.Loop.PauseAsync(60);
        _world.Nodes[_world.Loop.Random.Next(_world.Nodes.Length)].Crash();
    }
}
