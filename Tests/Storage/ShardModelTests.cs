using System.Collections.Immutable;
using CsCheck;
using Granary.Storage.Tables;
using Table = System.Collections.Immutable.ImmutableSortedDictionary<int, string?>;

namespace Granary.Tests.Storage;

/// <summary>Random writes, rollbacks, flushes, merges, moves and losses of power, against a plain dictionary.</summary>
public class ShardModelTests
{
    private static readonly Gen<Act> Acts =
        Gen.Frequency((2, Gen.Enum<Act>()), (1, Gen.OneOf(Act.Insert, Act.Load, Act.Update, Act.Commit)));

    private enum Act
    {
        Insert,
        Load,
        Update,
        Delete,
        Savepoint,
        RollBackToSavepoint,
        Commit,
        Prepare,
        RollBack,
        HoldSnapshot,
        Flush,
        Merge,
        Degrade,
        Recall,
        Checkpoint,
        CleanUp,
        CutPower,
    }

    [Theory]
    [InlineData("rows")]
    [InlineData("columns")]
    [InlineData("buckets")]
    public Task A_shard_agrees_with_a_dictionary(string layout) =>
        Gen.Select(Acts, Gen.Int[0, 400], Gen.Int[1, 90])
            .Array[1, 60]
            .SampleAsync(
                Task (steps) => RunAsync(TestShard.Shapes[layout], steps, int.MaxValue), iter: 100, threads: 1);

    [Fact]
    public async Task Losing_power_at_any_durable_step_keeps_every_commit_and_leaves_no_junk()
    {
        (Act, int, int)[] steps =
        [
            (Act.Insert, 0, 9), (Act.Commit, 0, 1), (Act.Load, 100, 80), (Act.Commit, 0, 1), (Act.Update, 0, 120), (Act.Prepare, 0, 1),
            (Act.Flush, 0, 1), (Act.Merge, 0, 1), (Act.Commit, 0, 1), (Act.Degrade, 0, 1), (Act.CleanUp, 0, 1), (Act.Delete, 110, 20),
            (Act.Commit, 0, 1), (Act.Checkpoint, 0, 1), (Act.Merge, 0, 1), (Act.Recall, 0, 1), (Act.CleanUp, 0, 1),
        ];
        var powerSteps = 0;
        while (await RunAsync(TestShard.Columns, steps, powerSteps))
        {
            powerSteps++;
        }

        Assert.InRange(powerSteps, 50, 500);
    }

    /// <summary>Says whether the power went before the steps were done.</summary>
    private static async Task<bool> RunAsync(TableShape shape, (Act, int, int)[] steps, int powerSteps)
    {
        var model = new Model(shape, new Random(powerSteps));
        await model.RestartAsync();
        model.Files.StepsLeft = powerSteps;
        try
        {
            foreach (var (act, key, count) in steps)
            {
                await model.DoAsync(act, key, count);
                await model.CheckAsync(key, key + count);
            }
        }
        catch (SqlException) when (model.Files.StepsLeft < 0)
        {
            // The step in progress may or may not have become durable.
        }

        var lostPower = model.Files.StepsLeft < 0;
        await model.RestartAsync();
        await model.CheckAsync(0, 500);
        await model.CheckNoJunkAsync();
        return lostPower;
    }

    private sealed class Model(TableShape shape, Random random)
    {
        private readonly Stack<(int Number, Table Rows)> _savepoints = [];
        private TestShard _shard = null!;
        private TestTransaction _writer = null!;
        private (TestTransaction Reader, Table Rows)? _held;
        private Table _committed = Table.Empty;
        private Table _pending = Table.Empty;
        private bool _isPrepared;
        private bool _isCommitting;
        private readonly Dictionary<long, long> _decisions = [];
        private int _texts;

        public SimulatedFileSystem Files { get; private set; } = new();

        public async Task DoAsync(Act act, int key, int count)
        {
            var text = ++_texts % 5 == 0 ? null : $"text {_texts % 7}";
            await (act switch
            {
                Act.Insert when !_isPrepared => InsertAsync(key, 1 + (count % 10), text),
                Act.Load when !_isPrepared => InsertAsync(key, count + 30, text),
                Act.Update or Act.Delete when !_isPrepared => ChangeAsync(key, count, act == Act.Update, text),
                Act.Commit => CommitAsync(),
                Act.Prepare when !_isPrepared => PrepareAsync(),
                Act.RollBack => EndAsync(_writer.FinishAsync(0), _committed),
                Act.Flush => _shard.FlushAsync(),
                Act.Merge => _shard.MergeAsync(),
                Act.Degrade => _shard.DegradeAsync(TestShard.Cold),
                Act.Recall => _shard.Shard.Moves.RecallAsync(shape.StorageId, CancellationToken.None),
                Act.Checkpoint => _shard.Shard.Upkeep.CheckpointAsync(),
                Act.CleanUp => CleanUpAsync(),
                Act.CutPower => RestartAsync(),
                _ => Task.CompletedTask,
            });
            if (act == Act.Savepoint)
            {
                _savepoints.Push((_writer.Savepoint(), _pending));
            }
            else if (act == Act.RollBackToSavepoint && !_isPrepared && _savepoints.TryPop(out var savepoint))
            {
                _writer.RollBackTo(savepoint.Number);
                _pending = savepoint.Rows;
            }
            else if (act == Act.HoldSnapshot && !_isPrepared)
            {
                _held?.Reader.RollBack();
                _held = (_shard.Begin(), _committed);
            }
        }

        public async Task CheckAsync(int low, int high)
        {
            // The writer reads only now and then, because that seals its load. A prepared one makes readers wait for its outcome.
            if (_isPrepared)
            {
                return;
            }

            var reader = _shard.Begin();
            await CheckAsync(reader, _committed, low, high);
            reader.RollBack();
            await (low % 3 == 0 ? CheckAsync(_writer, _pending, low, high) : Task.CompletedTask);
            await (_held is var (held, rows) ? CheckAsync(held, rows, low, high) : Task.CompletedTask);
        }

        public async Task RestartAsync()
        {
            Files = Files.CutPower(random);
            await (_shard?.DisposeAsync() ?? default);
            _shard = await TestShard.OpenAsync(Files, "/data", shape, _decisions.GetValueOrDefault);
            var reader = _shard.Begin();
            var survived = _isCommitting
                && (await reader.ReadAsync()).ToImmutableSortedDictionary(row => row.Key, row => row.Text).SequenceEqual(_pending);
            reader.RollBack();
            _held = null;
            await EndAsync(Task.CompletedTask, survived ? _pending : _committed);
        }

        public async Task CheckNoJunkAsync()
        {
            await CleanUpAsync();
            var named = _shard.Shard.Upkeep.ListRuns(shape.StorageId).SelectMany(listed => listed.Run.Objects).Select(stored => stored.Key);
            var stored = Files.Paths.Where(path => !path.EndsWith(".log", StringComparison.Ordinal)).Select(Path.GetFileName);
            Assert.Equal(
                named.Order(StringComparer.Ordinal), stored.Except(named.Select(key => key + ".footer")).Order(StringComparer.Ordinal));
            await _shard.DisposeAsync();
        }

        private static async Task CheckAsync(TestTransaction reader, Table expected, int low, int high)
        {
            var within = expected.Where(row => row.Key >= low && row.Key <= high).ToList();
            AssertRows(expected, (await reader.ReadAsync()).OrderBy(row => row.Key));
            AssertRows(within, await reader.ReadAsync(low, high));
            AssertRows(within, (await reader.ReadAsync(low, high, backward: true)).AsEnumerable().Reverse());
            AssertRows(within.Where(row => row.Key == low), await reader.ReadAsync(low, low));
            var skipping = await reader.ReadAsync(new ColumnBound(0, low, true, high, true));
            AssertRows(within, skipping.Where(row => row.Key >= low && row.Key <= high).OrderBy(row => row.Key));
        }

        private static void AssertRows(IEnumerable<KeyValuePair<int, string?>> expected, IEnumerable<TestRow> rows) =>
            Assert.Equal(string.Join(' ', expected), string.Join(' ', rows.Select(row => KeyValuePair.Create(row.Key, row.Text))));

        private async Task InsertAsync(int first, int count, string? text)
        {
            var keys = Enumerable.Range(first, count).Where(key => first % 4 == 1 || !_pending.ContainsKey(key)).ToList();
            _writer.NextSnapshot();
            var attempt = keys.Count == 0 ? default : await _writer.InsertAsync(keys, text);
            var repeated = keys.FindIndex(_pending.ContainsKey);
            Assert.Equal(new(repeated < 0 ? null : new DuplicateKey(0, repeated, TestShard.KeyIndex)), attempt);
            _pending = repeated < 0 ? _pending.AddRange(keys.Select(key => KeyValuePair.Create(key, text))) : _pending;
        }

        private async Task ChangeAsync(int first, int count, bool isUpdate, string? text)
        {
            var rows = await _writer.ReadAsync(first, first + count);
            if (rows.Count == 0)
            {
                return;
            }

            // Locators go stale between a read and its write.
            await (count % 4 == 0 ? _shard.FlushAsync() : count % 4 == 1 ? _shard.MergeAsync() : Task.CompletedTask);
            Assert.Equal(default, isUpdate ? await _writer.UpdateAsync(rows, text) : await _writer.DeleteAsync(rows));
            var keys = rows.Select(row => row.Key);
            _pending = isUpdate ? _pending.SetItems(keys.Select(key => KeyValuePair.Create(key, text))) : _pending.RemoveRange(keys);
        }

        private async Task PrepareAsync()
        {
            await _writer.PrepareAsync();
            _isPrepared = true;
        }

        private async Task CommitAsync()
        {
            _isCommitting = !_isPrepared;
            await EndAsync(_isPrepared ? _writer.FinishAsync(_decisions[_writer.Id] = TestShard.Tick()) : _writer.CommitAsync(), _pending);
        }

        private async Task EndAsync(Task ending, Table rows)
        {
            await ending;
            (_committed, _pending, _isPrepared, _isCommitting, _writer) = (rows, rows, false, false, _shard.Begin());
            _savepoints.Clear();
        }

        private Task CleanUpAsync()
        {
            _shard.Settle();
            return _shard.Shard.Upkeep.DeleteGarbageAsync(CancellationToken.None);
        }
    }
}
