using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Tests.Support;

namespace Granary.Tests.Grains;

/// <summary>Two sessions, each on its own silo.</summary>
public sealed class TransactionTests(TwoSilos silos) : IClassFixture<TwoSilos>, IAsyncLifetime
{
    private IDatabase _here = null!;
    private IDatabase _there = null!;
    private TableDef _table = null!;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private LockTag TableTag => new(LockSpace.Object, _here.Oid, _table.Oid);

    public async ValueTask InitializeAsync() =>
        (_here, _there, _table) = (await silos.OpenAsync(0), await silos.OpenAsync(1), await silos.CreateTableAsync());

    public async ValueTask DisposeAsync()
    {
        await _here.DisposeAsync();
        await _there.DisposeAsync();
    }

    [Fact]
    public async Task Readers_never_see_half_of_a_commit_across_shards()
    {
        var before = await _here.CountTransactionsAsync();
        var writing = Task.Run(
            async () =>
            {
                for (var key = 0; key < 50; key++)
                {
                    await _here.CommitAsync(
                        writer => Task.WhenAll(_table.Distribution.Shards.Select(shard => writer.InsertAsync(_table, shard, [key]))));
                }
            },
            Cancellation);
        while (!writing.IsCompleted)
        {
            Assert.All((await _there.KeysAsync(_table)).CountBy(key => key), copies => Assert.Equal(4, copies.Value));
        }

        await writing;
        Assert.Equal(200, (await _there.KeysAsync(_table)).Count);
        Assert.Equal(50, (await _there.CountTransactionsAsync()).TwoPhaseCommits - before.TwoPhaseCommits);
    }

    [Fact]
    public async Task A_savepoint_undoes_rows_catalog_changes_and_locks()
    {
        var transaction = _here.Begin();
        await transaction.InsertAsync(_table, 1, [1]);
        var savepoint = transaction.Savepoint();
        await transaction.InsertAsync(_table, 2, Enumerable.Range(2, 20_000));
        await transaction.LockAsync(TableTag, LockMode.AccessExclusive, wait: true, Cancellation);
        transaction.Put(_table with { Name = "renamed" });
        Assert.Equal(20_001, (await transaction.ReadAsync(_table)).Count);

        await transaction.RollBackToAsync(savepoint);
        Assert.True(await _there.Begin().LockAsync(TableTag, LockMode.AccessShare, wait: false, Cancellation));
        await transaction.CommitAsync(synchronous: true);
        Assert.Equal([1], await _here.KeysAsync(_table));
        Assert.Equal(_table.Name, _here.Begin().Catalog.Get<TableDef>(_table.Oid).Name);
    }

    [Fact]
    public async Task One_of_two_transactions_in_a_deadlock_across_shards_fails_and_the_other_goes_on()
    {
        var (first, second) = (_here.Begin(), _there.Begin());
        await first.InsertAsync(_table, 1, [1]);
        await second.InsertAsync(_table, 2, [2]);
        Task[] waits = [first.InsertAsync(_table, 2, [2]), second.InsertAsync(_table, 1, [1])];

        var victim = await Task.WhenAny(waits);
        Assert.Equal(SqlState.DeadlockDetected, await victim.StateAsync());
        await (victim == waits[0] ? first : second).RollBackAsync();
        await waits.Single(wait => wait != victim);
    }

    [Fact]
    public async Task A_wait_for_a_row_ends_with_the_lock_timeout_or_a_cancel()
    {
        await _here.CommitAsync(writer => writer.InsertAsync(_table, 1, [1]));
        await _here.Begin().DeleteAsync(_table, 1, 1);
        var waiter = _there.Begin();
        var row = Assert.Single(await waiter.ReadAsync(_table)).Address;
        using var cancel = new CancellationTokenSource();

        Assert.Equal(SqlState.LockNotAvailable, await LockAsync(LockWait.NoWait).StateAsync());
        waiter.LockTimeout = TimeSpan.FromMilliseconds(50);
        Assert.Equal(SqlState.LockNotAvailable, await LockAsync(LockWait.Block).StateAsync());
        waiter.LockTimeout = null;
        var waiting = LockAsync(LockWait.Block);
        await cancel.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);

        async Task LockAsync(LockWait wait) =>
            await waiter.LockRowsAsync(1, _table, row, RowLockMode.Update, wait, await waiter.SnapshotAsync(), cancel.Token);
    }

    [Fact]
    public async Task Repeatable_read_keeps_its_snapshot_through_a_restart_of_the_clock_and_refuses_a_lost_update()
    {
        await _here.CommitAsync(writer => writer.InsertAsync(_table, 2, [1]));
        var reader = _there.Begin();
        reader.Isolation = IsolationLevel.RepeatableRead;
        await reader.SnapshotAsync();
        await _here.CommitAsync(writer => writer.DeleteAsync(_table, 2, 1));
        await silos.RestartAsync(silos.Grains.GetGrain<IClockGrain>(0));
        await _here.VacuumAsync([_table], full: true, Cancellation);

        Assert.Single(await reader.ReadAsync(_table));
        Assert.Equal(SqlState.SerializationFailure, await reader.DeleteAsync(_table, 2, 1).StateAsync());
    }

    [Fact]
    public async Task Write_skew_across_shards_fails_the_second_to_commit()
    {
        var (first, second) = (_here.Begin(), _there.Begin());
        first.Isolation = second.Isolation = IsolationLevel.Serializable;
        Assert.Empty((await first.ReadAsync(_table)).Concat(await second.ReadAsync(_table)));
        await first.InsertAsync(_table, 1, [1]);
        await second.InsertAsync(_table, 2, [2]);

        await first.CommitAsync(synchronous: true);
        Assert.Equal(SqlState.SerializationFailure, await second.CommitAsync(synchronous: true).AsTask().StateAsync());
        Assert.Equal([1], await _there.KeysAsync(_table));
    }

    [Theory]
    [InlineData("key")]
    [InlineData("row")]
    [InlineData("parent")]
    [InlineData("read")]
    public async Task A_transaction_whose_only_tie_to_a_shard_is_a_lock_does_not_commit_once_that_shard_has_restarted(string tie)
    {
        await _here.CommitAsync(writer => writer.InsertAsync(_table, 2, [1]));
        var transaction = _here.Begin();
        transaction.Isolation = tie == "read" ? IsolationLevel.Serializable : IsolationLevel.ReadCommitted;
        var (row, snapshot) = (Assert.Single(await transaction.ReadAsync(_table)).Address, await transaction.SnapshotAsync());
        var mode = tie == "row" ? RowLockMode.Update : RowLockMode.KeyShare;
        await (tie switch
        {
            "key" => transaction.LockKeysAsync(2, [42], Cancellation).AsTask(),
            "read" => Task.CompletedTask,
            _ => transaction.LockRowsAsync(2, _table, row, mode, LockWait.Block, snapshot, Cancellation).AsTask(),
        });
        await transaction.InsertAsync(_table, 1, [2]);
        await silos.RestartAsync(silos.Grains.GetGrain<IShardGrain>(2));

        Assert.Equal(SqlState.SerializationFailure, await transaction.CommitAsync(synchronous: true).AsTask().StateAsync());
        Assert.Equal([1], await _there.KeysAsync(_table));
    }

    [Fact]
    public async Task A_late_call_of_an_ended_transaction_keeps_no_lock_on_a_restarted_shard()
    {
        var (ended, open, shard) = (_here.Begin(), _here.Begin(), silos.Grains.GetGrain<IShardGrain>(2));
        await ended.LockKeysAsync(2, [7], Cancellation);
        await ended.CommitAsync(synchronous: true);
        await silos.RestartAsync(shard);
        await open.InsertAsync(_table, 2, [1]);
        Assert.Null((await shard.LockKeys(new Caller(ended.Id, _here.Oid, 0, 0, 1, Epoch: 0, IsSerializable: false), [7])).Blocked);

        await _there.CommitAsync(next => next.LockKeysAsync(2, [7], Cancellation).AsTask()).WaitAsync(Eventually.Patience, Cancellation);
        await open.CommitAsync(synchronous: true);
        Assert.Equal([1], await _there.KeysAsync(_table));
    }

    [Fact]
    public async Task A_participant_that_restarts_in_doubt_asks_the_decider()
    {
        var transaction = _here.Begin();
        await transaction.InsertAsync(_table, 2, [1]);
        var participant = silos.Grains.GetGrain<IShardGrain>(2);
        await participant.Prepare(transaction.Id, decider: 1, new(2));
        await silos.RestartAsync(participant);

        await _there.CommitAsync(async writer => Assert.Null(await writer.InsertAsync(_table, 2, [1, 2])));
        Assert.Equal([1, 2], await _there.KeysAsync(_table));
    }

    [Fact]
    public async Task A_strong_lock_waits_for_a_weak_one_on_another_gateway_which_then_sees_the_new_catalog()
    {
        var (changer, reader) = (_here.Begin(), _there.Begin());
        await reader.LockAsync(TableTag, LockMode.AccessShare, wait: true, Cancellation);
        Assert.False(await changer.LockAsync(TableTag, LockMode.AccessExclusive, wait: false, Cancellation));
        var draining = changer.LockAsync(TableTag, LockMode.AccessExclusive, wait: true, Cancellation);
        await reader.CommitAsync(synchronous: true);
        await draining;

        reader = _there.Begin();
        var waiting = reader.LockAsync(TableTag, LockMode.AccessShare, wait: true, Cancellation).AsTask();
        changer.Put(_table with { Name = "changed" });
        Assert.False(waiting.IsCompleted);
        await changer.CommitAsync(synchronous: true);
        await waiting;
        Assert.Equal("changed", reader.Catalog.Get<TableDef>(_table.Oid).Name);

        await silos.RestartAsync(silos.Grains.GetGrain<ICatalogGrain>(_here.Oid));
        Assert.Equal("changed", (await silos.Grains.GetGrain<ICatalogGrain>(_here.Oid).Read()).Get<TableDef>(_table.Oid).Name);
    }

    [Fact]
    public async Task A_sequence_never_repeats_a_value_and_ends_or_cycles_at_its_limit()
    {
        var sequence =
            new SequenceDef { Oid = 1, Name = "s", SchemaOid = 1, Type = BuiltinTypes.BigInt, CounterId = _table.Oid, Maximum = 1000 };
        Assert.Equal(new long[] { 1, 2, 3 }, await _here.NextValuesAsync(sequence, 3));
        await silos.RestartAsync(silos.Grains.GetGrain<ISequenceGrain>(sequence.CounterId));
        Assert.Equal(new long[] { 4 }, await _there.NextValuesAsync(sequence, 1));

        await _here.SetSequenceAsync(sequence, 998, isCalled: true, onlyForward: true);
        await _here.SetSequenceAsync(sequence, 10, isCalled: true, onlyForward: true);
        Assert.Equal(new long[] { 999, 1000 }, await _there.NextValuesAsync(sequence, 2));
        Assert.Equal(SqlState.SequenceGeneratorLimitExceeded, await _here.NextValuesAsync(sequence, 1).AsTask().StateAsync());
        Assert.Equal(SqlState.SequenceGeneratorLimitExceeded, await _there.NextValuesAsync(sequence, 1).AsTask().StateAsync());
        Assert.Equal(new long[] { 1, 2 }, await _here.NextValuesAsync(sequence with { Cycles = true }, 2));
    }

    [Fact]
    public async Task A_policy_moves_old_rows_and_a_drop_deletes_their_objects()
    {
        var cold =
            new TablespaceDef { Oid = await _here.Begin().NewOidAsync(), Name = "cold", Location = Path.Combine(silos.Folder, "cold") };
        await _here.Tiers.PrepareAsync(cold);
        await _here.ChangeCatalogAsync(transaction => transaction.Put(cold));
        var table = await silos.CreateTableAsync(plain => plain with
        {
            Layout = new TableLayout { Engine = TableEngine.Mars3, Compression = Compression.Zstd, SortKey = [0] },
            Tiering = new TieringPolicy(cold.Oid, new Interval(12, 0, 0), TimeColumn: 1),
        });
        await _here.CommitAsync(async writer =>
        {
            await writer.InsertAsync(table, 1, Enumerable.Range(0, 10_000));
            await writer.InsertAsync(table, 2, [-1]);
            await writer.InsertAsync(table, 2, [-2], at: long.MaxValue);
        });

        await _there.ChangeCatalogAsync(
            transaction => transaction.Put(new SystemSettingDef { Oid = 1, Name = "mars3.degrade_probe_interval", Value = "1" }));
        var runs = await Eventually.GetAsync(
            () => _there.ListRunsAsync([table]).AsTask(), listed => listed.Count(run => run.ObjectKey is not null) == 2);
        Assert.Equal([1, 10_000], runs.Where(run => run.ObjectKey is not null).Select(run => run.Rows).Order());
        await _there.CommitAsync(writer => writer.DeleteAsync(table, 1, 5));
        Assert.Equal(10_001, (await _here.KeysAsync(table)).Count);

        await _here.ChangeCatalogAsync(transaction =>
        {
            transaction.Remove(table);
            transaction.Remove(cold);
        });
        Assert.Empty(await Eventually.GetAsync(() => Task.FromResult(Directory.GetFiles(cold.Location)), files => files.Length == 0));
    }

    [Fact]
    public async Task A_new_database_has_a_public_schema_and_a_dropped_one_leaves_no_log()
    {
        var created = new DatabaseDef { Oid = await _here.Begin().NewOidAsync(), Name = "scratch" };
        await _here.ChangeCatalogAsync(transaction => transaction.Put(created));
        await using (var database = await silos.Gateway(1).OpenAsync("scratch"))
        {
            Assert.Equal(SchemaDef.PublicOid, database.Begin().Catalog.Find<SchemaDef>("public")!.Oid);
        }

        await _here.ChangeCatalogAsync(transaction => transaction.Remove(created));
        Assert.Equal(SqlState.InvalidCatalogName, await silos.Gateway(1).OpenAsync("scratch").AsTask().StateAsync());
        var log = Path.Combine(silos.Folder, "logs", $"catalog-{created.Oid}");
        Assert.False(await Eventually.GetAsync(() => Task.FromResult(Directory.Exists(log)), exists => !exists));
    }
}
