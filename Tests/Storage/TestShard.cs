using Granary.Storage.Files;
using Granary.Storage.Objects;
using Granary.Storage.Shards;
using Granary.Storage.Tables;

namespace Granary.Tests.Storage;

/// <summary>A shard with one table, of a unique integer key and a text, and the clock and commits that grains would give it.</summary>
internal sealed class TestShard : IAsyncDisposable
{
    public const int KeyIndex = 7;

    private static long _lastId = 1;

    private readonly List<TestTransaction> _open = [];

    private TestShard(Shard shard, TableShape shape) => (Shard, Shape) = (shard, shape);

    public static TableShape Rows { get; } =
        new(1, "t", [new(BuiltinTypes.Integer), new(BuiltinTypes.Text)], [new(KeyIndex, IsEnforced: true, 1)]);

    public static TableShape Columns { get; } =
        Rows with { IsColumnar = true, SortKey = [1, 0], RangeRows = 100, Compression = Compression.Zstd };

    public static Dictionary<string, TableShape> Shapes { get; } = new()
    {
        ["rows"] = Rows,
        ["columns"] = Columns,
        ["buckets"] = Columns with
        {
            SortKey = [0],
            RangeRows = 7,
            Bucketing = new([0], 3),
            Indexes = [new(KeyIndex, IsEnforced: true, 1, IsOnSortKey: true)],
        },
    };

    public static Tablespace Cold { get; } = new(9, "/cold", new Dictionary<string, string>());

    public Shard Shard { get; }

    public TableShape Shape { get; set; }

    public static long Tick() => Interlocked.Increment(ref _lastId);

    /// <summary>A transaction that is in doubt commits if <paramref name="decide"/> gives it a timestamp.</summary>
    public static async Task<TestShard> OpenAsync(IFileSystem files, string folder, TableShape shape, Func<long, long>? decide = null)
    {
        var shard = await Shard.RecoverAsync(new StorageServices(files, folder, 64 << 20) { MinLoadRows = 50 }, 1, "test");
        foreach (var prepared in shard.Commits.Journal.Prepared())
        {
            await shard.Commits.FinishAsync(prepared.Transaction, decide?.Invoke(prepared.Transaction) ?? 0);
        }

        await shard.Upkeep.FindGarbageAsync();
        return new TestShard(shard, shape);
    }

    public static Task<TestShard> OpenAsync(SimulatedFileSystem files, TableShape shape) => OpenAsync(files, "/data", shape);

    public TestTransaction Begin(bool isSerializable = false)
    {
        _open.Add(new TestTransaction(this, isSerializable));
        return _open[^1];
    }

    public async Task CommitAsync(Func<TestTransaction, Task> work)
    {
        var transaction = Begin();
        await work(transaction);
        await transaction.CommitAsync();
    }

    /// <summary>Moves the horizon up to the oldest open transaction.</summary>
    public void Settle() => Shard.Upkeep.Settle(_open.Select(open => open.Timestamp).DefaultIfEmpty(Tick()).Min());

    public Task FlushAsync() => Shard.Rewrites.FlushAsync(Shape, only: null, CancellationToken.None);

    public Task MergeAsync() => Shard.Rewrites.MergeAllAsync(Shape, CancellationToken.None);

    public Task<int> DegradeAsync(Tablespace target) =>
        Shard.Moves.DegradeAsync(Shape.StorageId, target, _ => true, int.MaxValue, CancellationToken.None);

    public void Forget(TestTransaction ended) => _open.Remove(ended);

    public ValueTask DisposeAsync() => Shard.DisposeAsync();
}
