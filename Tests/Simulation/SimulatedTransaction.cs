using Granary.Grains.Interfaces.Commits;
using Granary.Storage.Shards;
using Granary.Storage.Writes;
using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>Makes the calls that a gateway makes for a transaction with one snapshot.</summary>
internal sealed class SimulatedTransaction(World world, bool isSerializable = false) : IDisposable
{
    private readonly LinkedListNode<long> _hold = world.Clock.Hold();
    private readonly long _id = world.NewId();
    private readonly long[] _epochs = new long[3];
    private readonly List<int> _participants = [];
    private long _timestamp;
    private int _command;
    private int _sequence;

    public Snapshot Snapshot => new(_timestamp, _id, ++_command);

    public async Task StartAsync() => _timestamp = await world.Clock.NowAsync();

    /// <summary>Calls a shard, which then takes part in the commit unless the call only reads.</summary>
    public async Task<T> CallAsync<T>(int shard, Func<Node, Caller, Task<T>> work, bool joins = true, bool isRepeatable = true)
    {
        var caller = new Caller(_id, 1, _command, 0, ++_sequence, world.Sabotage == Sabotage.NoFence ? 0 : _epochs[shard], isSerializable);
        _participants.AddRange((joins || isSerializable) && !_participants.Contains(shard) ? [shard] : []);
        (var result, _epochs[shard]) =
            await (isRepeatable ? world.Network.RepeatAsync(shard, RunAsync) : world.Network.CallAsync(null, shard, RunAsync));
        return result;

        async Task<(T, long)> RunAsync(Node node) => (await work(node, caller), node.Shard.Epoch);
    }

    public Task JoinAsync(int shard) => CallAsync(shard, (node, caller) => Task.FromResult(node.Shard.Locking.LockKeys(caller, [])));

    /// <summary>A shard's rows by a scan, or through one of the indexes.</summary>
    public Task<List<TestRow>> ReadAsync(SimulatedTable table, int shard)
    {
        var (snapshot, shape) = (Snapshot, table.Shape);
        var index = shape.Indexes.ElementAtOrDefault(world.Loop.Random.Next(3)) is { } chosen
            ? new IndexRead(chosen.Oid, [KeyRange.Prefix(default)], world.Loop.Chance(0.5))
            : null;
        return CallAsync(shard, ScanAsync, joins: false);

        async Task<List<TestRow>> ScanAsync(Node node, Caller caller)
        {
            var rows = new List<TestRow>();
            node.Shard.Scans.Admit(caller, snapshot);
            await foreach (var block in node.Shard.Scans.ScanAsync(
                shape, new ScanLimits([0, 1, RowBlock.RowId, RowBlock.Locator], [], index), snapshot, default))
            {
                rows.AddRange(TestRow.AllIn(block));
            }

            return rows;
        }
    }

    /// <summary>False if another transaction is in the way.</summary>
    public async Task<bool> TryWriteAsync(int shard, StoreChange change)
    {
        var snapshot = Snapshot;
        return await CallAsync(shard, (node, caller) => node.Shard.Writes.WriteAsync(caller, [change], snapshot).AsTask()) == default;
    }

    /// <summary>When it ends, however it ends, the commit has had its last chance to be decided.</summary>
    public async Task CommitAsync(SimulatedTable? defined)
    {
        var isFenced = world.Sabotage is not (Sabotage.NoFence or Sabotage.NoCommitFence);
        Participant[] all =
        [
            .. defined is null ? [] : new[] { Participant.Catalog(0, defined.ToChange()) },
            .. _participants.Select(shard => new Participant(shard, Epoch: isFenced ? _epochs[shard] : 0)),
        ];
        var request = new CommitRequest(_id, all[0], all[1..], isSerializable, IsSynchronous: true);
        var (running, isOver) = (Task.CompletedTask, false);
        try
        {
            await world.Network.SendAsync(null, all[0].Id, node =>
            {
                var committing = isOver ? Task.CompletedTask : node.CommitAsync(request);
                running = Task.WhenAny(committing, node.Death);
                return committing;
            });
        }
        catch (TimeoutException)
        {
            await world.Loop.PauseAsync(150);
            isOver = true;
            await running;
            throw;
        }
    }

    public void Dispose()
    {
        world.Clock.Release(_hold);
        world.Abandoned.Add(_id);
        _participants.ForEach(shard => world.Start(() => world.Network.RepeatAsync(shard, node =>
        {
            node.Shard.Commits.Abort(_id);
            return Task.FromResult(true);
        })));
    }
}
