using Granary.Grains.Clock;
using Granary.Grains.Interfaces.Clock;
using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>Three machines, for a catalog and two shards, with a tablespace, a clock and the network between them.</summary>
internal sealed class World
{
    public static readonly int[] Shards = [1, 2];

    private const long DiskBytes = 4 << 20;

    private readonly TaskCompletionSource _failure = new();
    private int _lastId = 100;

    public World(EventLoop loop, Sabotage sabotage)
    {
        (Loop, Sabotage, Network) = (loop, sabotage, new Network(this));
        Clock = new ClockClient(GrainProxy.Factory(this, null)) { Gateway = 1 };
        Timeline.AllowUpTo(long.MaxValue);
        Timeline.ChangeGateways([1], [], long.MaxValue);
    }

    public EventLoop Loop { get; }

    public Sabotage Sabotage { get; }

    public Network Network { get; }

    public Timeline Timeline { get; } = new(1);

    public ClockClient Clock { get; }

    public Faults Faults { get; set; } = Faults.None;

    public SimulatedFileSystem[] Disks { get; } = [.. Enumerable.Range(0, 3).Select(_ => new SimulatedFileSystem { Capacity = DiskBytes })];

    public SimulatedFileSystem Cold { get; } = new();

    public Node[] Nodes { get; } = new Node[3];

    /// <summary>Transactions that their gateway has given up. Shards roll them back, as they do those of a gateway that is gone.</summary>
    public HashSet<long> Abandoned { get; } = [];

    /// <summary>How often each fault and each kind of work happened.</summary>
    public SortedDictionary<string, int> Counts { get; } = [];

    /// <summary>Fails when background work meets what no injected fault explains.</summary>
    public Task Failure => _failure.Task;

    public static int OtherShard(int shard) => 3 - shard;

    /// <summary>Damage, a missing object and an internal error are never the answer to a fault.</summary>
    public static bool IsExpected(Exception error) => error is TimeoutException or IOException or SqlException
    {
        State: SqlState.SerializationFailure or SqlState.IoError or SqlState.DiskFull or SqlState.TransactionResolutionUnknown,
    };

    public int NewId() => ++_lastId;

    public void Count(string what, int times = 1) => Counts[what] = Counts.GetValueOrDefault(what) + times;

    public bool Strikes(double probability, string fault)
    {
        var strikes = Loop.Chance(probability);
        if (strikes)
        {
            Count(fault);
        }

        return strikes;
    }

    public void Start(Func<Task> work, Node? owner = null) => _ = TryAsync(work, owner);

    public async Task<bool> TryAsync(Func<Task> work, Node? owner = null)
    {
        try
        {
            await work();
            return true;
        }
        catch (Exception error)
        {
            _ = IsExpected(error) || owner?.IsDead == true || _failure.TrySetException(error);
            return false;
        }
    }

    public async Task UntilDoneAsync(Func<Task> work)
    {
        while (!await TryAsync(work))
        {
            await Loop.PauseAsync(200);
        }
    }

    /// <summary>Starts a machine's process again whenever it has crashed, or its log has failed.</summary>
    public async Task KeepRunningAsync(int number)
    {
        while (true)
        {
            var node = Nodes[number] = new Node(this, number);
            await Task.WhenAny(TryAsync(node.LiveAsync, node), node.Death);
            node.Kill();
            Count("restarts");
            await Loop.PauseAsync(20);
        }
    }

    public async Task FillDiskAsync()
    {
        var number = Loop.Random.Next(Disks.Length);
        Disks[number].ForeignBytes += Math.Max(0, Disks[number].FreeBytes("") - (Loop.Chance(0.5) ? 0 : Loop.Random.Next(64 << 10)));
        await Loop.PauseAsync(400);
        Disks[number].ForeignBytes = 0;
    }
}
