using Granary.Storage.Log;
using Granary.Storage.Shards;
using Granary.Storage.Writes;

namespace Granary.Tests.Storage;

internal readonly record struct TestRow(int Key, string? Text, long Id, long Locator)
{
    public RowAddresses Address => new([Id], [Locator]);

    public static IEnumerable<TestRow> AllIn(RowBlock block) =>
        (block.Visible ?? Enumerable.Range(0, block.Count)).Select(row => new TestRow(
            (int)block.Read(0).GetValue(row)!,
            block.Read(1).GetValue(row)?.ToString(),
            (long)block.Read(RowBlock.RowId).GetValue(row)!,
            (long)block.Read(RowBlock.Locator).GetValue(row)!));

    public static string Describe(IEnumerable<TestRow> rows) =>
        string.Join(' ', rows.OrderBy(row => row.Key).Select(row => $"{row.Key}={row.Text}"));
}

/// <summary>A transaction with one snapshot, as under REPEATABLE READ.</summary>
internal sealed class TestTransaction(TestShard test, bool isSerializable)
{
    private int _command;
    private int _savepoint;
    private int _sequence;

    public long Id { get; } = TestShard.Tick();

    public long Timestamp { get; } = TestShard.Tick();

    public Caller Caller => new(Id, 1, _command, _savepoint, ++_sequence, 0, isSerializable);

    private Shard Shard => test.Shard;

    public static Column<Bytes> KeysOf(params int[] keys) => KeyEncoder.Encode([new Column<int>(keys)], [], keys.Length);

    public Snapshot NextSnapshot() => new(Timestamp, Id, ++_command);

    public Task<List<TestRow>> ReadAsync(params ColumnBound[] bounds) => ReadAsync(bounds, null);

    public Task<List<TestRow>> ReadAsync(int low, int high, bool backward = false) =>
        ReadAsync(
            [], new IndexRead(TestShard.KeyIndex, [new KeyRange(KeysOf(low).Values[0], true, KeysOf(high).Values[0], true)], backward));

    public StoreChange Insertion(IEnumerable<int> keys, string? text)
    {
        var column = new Column<int>([.. keys]);
        var texts = Column.Repeat(Physical.Bytes, text is null ? null : Bytes.From(text), column.Length);
        var added = test.Shape.Columns[2..].Select(shape => Column.Repeat(shape.Type.Physical, null, column.Length));
        return new StoreChange(
            test.Shape)
        { Inserted = new Batch([column, texts, .. added], column.Length), Entries = [new(KeysOf(column.Values))] };
    }

    public Task<Attempt<WriteRefusal?>> WriteAsync(StoreChange change) =>
        Shard.Writes.WriteAsync(Caller, [change], new(Timestamp, Id, _command + 1)).AsTask();

    public Task<Attempt<WriteRefusal?>> InsertAsync(IEnumerable<int> keys, string? text = "new") => WriteAsync(Insertion(keys, text));

    public Task<Attempt<WriteRefusal?>> UpdateAsync(IReadOnlyList<TestRow> rows, string? text) =>
        WriteAsync(Insertion(rows.Select(row => row.Key), text) with
        {
            Removed = AddressesOf(rows),
            InsertedIds = [.. rows.Select(row => row.Id)],
            Lock = RowLockMode.NoKeyUpdate,
        });

    public Task<Attempt<WriteRefusal?>> DeleteAsync(IReadOnlyList<TestRow> rows) =>
        WriteAsync(new StoreChange(test.Shape) { Removed = AddressesOf(rows) });

    public async Task<Attempt<WriteRefusal?>> DeleteAsync(int key) => await DeleteAsync(await ReadAsync(key, key));

    public Task<Attempt<LockedRows?>> LockAsync(TestRow row, RowLockMode mode, LockWait wait = LockWait.Block) =>
        Shard.Locking.LockRowsAsync(Caller, test.Shape, row.Address, mode, wait, new(Timestamp, Id, _command)).AsTask();

    public Task<Attempt<KeyMatches?>> ProbeAsync(RowLockMode? mode, params int[] keys) =>
        Shard.Locking.ProbeAsync(
            Caller, new StoreProbe(test.Shape, TestShard.KeyIndex, KeysOf(keys), mode, WantsRows: true), NextSnapshot()).AsTask();

    public int Savepoint() => ++_savepoint;

    public void RollBackTo(int savepoint) => Shard.Commits.RollBackTo(Caller with { Savepoint = savepoint });

    public void RollBack()
    {
        Shard.Commits.Abort(Id);
        test.Forget(this);
    }

    public async Task PrepareAsync()
    {
        await FreezeAsync();
        Shard.Commits.Prepare(Id, decider: 2);
        await Shard.Commits.Journal.FlushAsync();
    }

    public async Task CommitAsync()
    {
        await FreezeAsync();
        var timestamp = TestShard.Tick();
        await Shard.Commits.ValidateAsync(Id, timestamp);
        Shard.Commits.Commit(new Decision(Id, timestamp, []));
        await Shard.Commits.Journal.FlushAsync();
        await FinishAsync(timestamp);
    }

    public Task FinishAsync(long timestamp)
    {
        test.Forget(this);
        return Shard.Commits.FinishAsync(Id, timestamp);
    }

    private static RowAddresses AddressesOf(IReadOnlyList<TestRow> rows) =>
        new([.. rows.Select(row => row.Id)], [.. rows.Select(row => row.Locator)]);

    private ValueTask FreezeAsync()
    {
        Shard.Locking.LockKeys(Caller, []);
        return Shard.Commits.FreezeAsync(Id);
    }

    private async Task<List<TestRow>> ReadAsync(ColumnBound[] bounds, IndexRead? index)
    {
        var (rows, snapshot) = (new List<TestRow>(), NextSnapshot());
        Shard.Scans.Admit(Caller, snapshot);
        await foreach (var block in Shard.Scans.ScanAsync(
            test.Shape, new ScanLimits([0, 1, RowBlock.RowId, RowBlock.Locator], bounds, index), snapshot, default))
        {
            rows.AddRange(TestRow.AllIn(block));
        }

        return rows;
    }
}
