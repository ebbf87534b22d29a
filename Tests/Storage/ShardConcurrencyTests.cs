using Granary.Storage.Writes;

namespace Granary.Tests.Storage;

public sealed class ShardConcurrencyTests : IAsyncLifetime
{
    private TestShard _shard = null!;

    public async ValueTask InitializeAsync()
    {
        _shard = await TestShard.OpenAsync(new SimulatedFileSystem(), TestShard.Rows);
        await _shard.CommitAsync(transaction => transaction.InsertAsync([1, 2, 3], "old"));
    }

    public ValueTask DisposeAsync() => _shard.DisposeAsync();

    [Fact]
    public async Task Row_locks_conflict_as_in_PostgreSQL()
    {
        var table = new List<string>();
        foreach (var held in Enum.GetValues<RowLockMode>())
        {
            var holder = _shard.Begin();
            var row = (await holder.ReadAsync(1, 1))[0];
            await holder.LockAsync(row, held);
            table.Add("");
            foreach (var wanted in Enum.GetValues<RowLockMode>())
            {
                var asker = _shard.Begin();
                table[^1] += (await asker.LockAsync(row, wanted, LockWait.Skip)).Value!.States[0] == RowState.Skipped ? 'X' : '.';
                asker.RollBack();
            }

            holder.RollBack();
        }

        Assert.Equal(["...X", "..XX", ".XXX", "XXXX"], table);
    }

    [Fact]
    public async Task A_second_writer_waits_and_then_finds_the_newer_version_wherever_it_has_gone()
    {
        var (first, second) = (_shard.Begin(), _shard.Begin());
        var rows = await second.ReadAsync(1, 1);
        await first.UpdateAsync(rows, "first");
        var blocked = (await second.UpdateAsync(rows, "second")).Blocked!;
        var released = _shard.Shard.Commits.WhenReleased(blocked);
        Assert.Equal([first.Id], blocked.Holders);
        Assert.False(released.IsCompleted);

        await first.CommitAsync();
        await released;
        await _shard.FlushAsync();
        Assert.IsType<RowsChanged>((await second.UpdateAsync(rows, "second")).Value);
        var locked = (await second.LockAsync(rows[0], RowLockMode.NoKeyUpdate)).Value!;
        Assert.Equal((RowState.Updated, "first"), (locked.States[0], locked.Newer!.Columns[1].GetValue(0)!.ToString()));
        Assert.Equal(default, await second.UpdateAsync(rows, "second"));
        Assert.Equal([RowState.ChangedBySelf], (await second.LockAsync(rows[0], RowLockMode.NoKeyUpdate)).Value!.States);
    }

    [Fact]
    public async Task A_later_copy_of_a_replicated_table_removes_the_newest_version_by_its_id_alone()
    {
        var late = _shard.Begin();
        var rows = await late.ReadAsync(1, 1);
        await _shard.CommitAsync(writer => writer.UpdateAsync(rows, "newer"));
        await _shard.FlushAsync();
        var removal = new StoreChange(_shard.Shape) { Removed = new RowAddresses([rows[0].Id], [0]) };

        Assert.IsType<RowsChanged>((await late.WriteAsync(removal)).Value);
        Assert.Equal(default, await late.WriteAsync(removal with { IsLockedElsewhere = true }));
        await late.CommitAsync();
        Assert.Empty(await _shard.Begin().ReadAsync(1, 1));
    }

    [Fact]
    public async Task A_row_that_left_the_store_is_told_from_one_that_was_deleted()
    {
        var late = _shard.Begin();
        var rows = await late.ReadAsync(1, 2);
        await _shard.CommitAsync(async mover =>
        {
            await mover.WriteAsync(new StoreChange(_shard.Shape) { Removed = rows[0].Address, MovedTo = [new RowPlace(5, 2)] });
            await mover.DeleteAsync(2);
        });

        Assert.Equal([new RowPlace(5, 2)], (await late.LockAsync(rows[0], RowLockMode.Update)).Value!.MovedTo);
        Assert.Equal([RowState.Deleted], (await late.LockAsync(rows[1], RowLockMode.Update)).Value!.States);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(500)]
    public async Task An_equal_key_waits_for_its_inserter_whether_that_loads_or_not(int rows)
    {
        var (first, second) = (_shard.Begin(), _shard.Begin());
        var savepoint = first.Savepoint();
        await first.InsertAsync(Enumerable.Range(10, rows));
        Assert.Equal([first.Id], (await second.InsertAsync([10])).Blocked!.Holders);
        Assert.Equal([first.Id], (await second.ProbeAsync(null, 10)).Blocked!.Holders);

        first.RollBackTo(savepoint);
        Assert.Equal(default, await second.InsertAsync([10]));
        await second.CommitAsync();
        Assert.IsType<DuplicateKey>((await first.InsertAsync([10])).Value);
        Assert.Equal([RowState.Updated], (await first.ProbeAsync(null, 10)).Value!.States);
    }

    [Fact]
    public async Task A_parent_can_be_locked_for_its_key_beside_an_update_but_not_beside_a_delete()
    {
        var (writer, child) = (_shard.Begin(), _shard.Begin());
        await writer.UpdateAsync(await writer.ReadAsync(1, 2), "changed");
        await writer.DeleteAsync(2);

        Assert.Equal([RowState.Unchanged], (await child.ProbeAsync(RowLockMode.KeyShare, 1)).Value!.States);
        Assert.NotNull((await child.ProbeAsync(RowLockMode.KeyShare, 2)).Blocked);
        Assert.Equal([child.Id], (await writer.DeleteAsync(1)).Blocked!.Holders);
    }

    [Fact]
    public async Task A_reader_waits_for_a_committing_writer_whose_rows_it_meets()
    {
        var writer = _shard.Begin();
        await writer.UpdateAsync(await writer.ReadAsync(1, 1), "changed");
        await writer.PrepareAsync();
        var timestamp = TestShard.Tick();
        var (scan, lookup) = (_shard.Begin().ReadAsync(), _shard.Begin().ReadAsync(1, 1));

        Assert.Single(await _shard.Begin().ReadAsync(2, 2));
        Assert.False(scan.IsCompleted || lookup.IsCompleted);
        await writer.FinishAsync(timestamp);
        Assert.Equal(("changed", "changed"), ((await scan).Single(row => row.Key == 1).Text, (await lookup).Single().Text));
    }

    [Fact]
    public async Task A_replica_that_is_told_to_change_a_row_waits_for_the_commit_that_makes_it()
    {
        var (maker, changer) = (_shard.Begin(), _shard.Begin());
        await maker.InsertAsync([9]);
        var row = (await maker.ReadAsync(9, 9))[0] with { Locator = 0 };
        var change = changer.Insertion([9], "changed") with { Removed = row.Address, IsLockedElsewhere = true };
        await maker.PrepareAsync();
        Assert.Equal(new(new RowsChanged()), await changer.WriteAsync(change with { IsLockedElsewhere = false }));
        Assert.Equal([maker.Id], (await changer.WriteAsync(change)).Blocked?.Holders ?? []);
        await maker.FinishAsync(TestShard.Tick());
        Assert.Equal(default, await changer.WriteAsync(change));
    }

    [Fact]
    public async Task A_repeated_write_is_applied_once_and_a_late_one_not_at_all()
    {
        var writer = _shard.Begin();
        var (caller, snapshot) = (writer.Caller, writer.NextSnapshot());
        StoreChange[] changes = [writer.Insertion([9], "once")];
        Assert.Equal(default, await _shard.Shard.Writes.WriteAsync(caller, changes, snapshot));
        Assert.Equal(default, await _shard.Shard.Writes.WriteAsync(caller, changes, snapshot));
        await writer.CommitAsync();

        await Assert.ThrowsAsync<SqlException>(async () => await _shard.Shard.Writes.WriteAsync(caller, changes, snapshot));
        Assert.Single(await _shard.Begin().ReadAsync(9, 9));
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(50, false)]
    public async Task A_serializable_commit_fails_only_if_what_it_read_has_changed(int insertedByOther, bool fails)
    {
        var (byIndex, byBounds) = (_shard.Begin(isSerializable: true), _shard.Begin(isSerializable: true));
        await byIndex.ReadAsync(1, 10);
        await byBounds.ReadAsync(new ColumnBound(0, 1, true, 10, true));
        await _shard.CommitAsync(other => other.InsertAsync([insertedByOther]));
        await _shard.FlushAsync();

        foreach (var reader in new[] { byIndex, byBounds })
        {
            Assert.Equal(
                fails ? SqlState.SerializationFailure : null, ((SqlException?)await Record.ExceptionAsync(reader.CommitAsync))?.State);
        }
    }

    [Fact]
    public async Task A_snapshot_below_the_horizon_is_refused()
    {
        var old = _shard.Begin();
        _shard.Shard.Upkeep.Settle(TestShard.Tick());
        Assert.Equal(SqlState.SnapshotTooOld, (await Assert.ThrowsAsync<SqlException>(() => old.ReadAsync())).State);
    }
}
