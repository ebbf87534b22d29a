using Granary.Storage.Tables;

namespace Granary.Tests.Storage;

public class RunTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_point_read_of_a_cold_run_fetches_a_few_small_pieces(bool isColumnar)
    {
        var files = new SimulatedFileSystem();
        await using var shard = await TestShard.OpenAsync(files, isColumnar ? TestShard.Columns with { RangeRows = 1200 } : TestShard.Rows);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 200_000)));
        await shard.DegradeAsync(TestShard.Cold);
        var (reads, bytes) = (files.Reads, files.BytesRead);

        Assert.Equal([123_456], (await shard.Begin().ReadAsync(123_456, 123_456)).Select(row => row.Key));
        Assert.InRange(files.Reads - reads, 1, 8);
        Assert.InRange(files.BytesRead - bytes, 1, 30_000);
    }

    [Fact]
    public async Task A_scan_skips_the_ranges_that_its_bounds_rule_out()
    {
        await using var shard = await TestShard.OpenAsync(new SimulatedFileSystem(), TestShard.Columns);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 10_000).Reverse(), new string('x', 100)));

        Assert.Equal(
            Enumerable.Range(200, 200), (await shard.Begin().ReadAsync(new ColumnBound(0, 250, true, 350, false))).Select(row => row.Key));
        Assert.Empty(await shard.Begin().ReadAsync(new ColumnBound(1, Bytes.From("y"), true, null, true)));
        Assert.Equal(10_000, (await shard.Begin().ReadAsync(new ColumnBound(1, Bytes.From(new string('x', 100)), true, null, true))).Count);
    }

    [Fact]
    public async Task A_column_added_later_reads_as_its_missing_value_in_older_rows_also_after_a_merge()
    {
        await using var shard = await TestShard.OpenAsync(new SimulatedFileSystem(), TestShard.Columns);
        var narrow = shard.Shape;
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100)));
        await shard.CommitAsync(transaction => transaction.InsertAsync([100]));
        shard.Shape = narrow with { Columns = [.. narrow.Columns, new ColumnShape(BuiltinTypes.BigInt, 7L)] };
        await shard.CommitAsync(transaction => transaction.InsertAsync([101]));

        Assert.Equal((101, 1), await CountAsync());
        await shard.Shard.Rewrites.FlushAsync(narrow, only: null, Cancellation);
        await shard.FlushAsync();
        await shard.Shard.Rewrites.MergeAllAsync(narrow, Cancellation);
        Assert.Equal((101, 1), await CountAsync());
        await shard.MergeAsync();
        Assert.Equal((101, 1), await CountAsync());

        async Task<(int, int)> CountAsync()
        {
            var blocks =
                shard.Shard.Scans.ScanAsync(shard.Shape, new ScanLimits([2], [], null), shard.Begin().NextSnapshot(), Cancellation);
            var values =
                await blocks.SelectMany(block => Enumerable.Range(0, block.Count).Select(block.Read(2).GetValue)).ToListAsync(Cancellation);
            return (values.Count(value => value is 7L), values.Count(value => value is null));
        }
    }

    [Fact]
    public async Task An_index_built_later_covers_runs_fresh_rows_and_the_builders_own_load_and_survives_a_restart()
    {
        var files = new SimulatedFileSystem();
        var bare = TestShard.Rows with { Indexes = [] };
        await using var shard = await TestShard.OpenAsync(files, bare);
        await shard.CommitAsync(transaction => InsertAsync(transaction, 0, 100));
        await shard.CommitAsync(transaction => InsertAsync(transaction, 100, 3));
        await shard.CommitAsync(async builder =>
        {
            await InsertAsync(builder, 200, 100);
            await shard.Shard.Indexes.BuildAsync(
                builder.Caller, bare, TestShard.Rows.Indexes[0], rows =>
                    TestTransaction.KeysOf([.. rows.Columns[0].As<int>().Span]), Cancellation);
        });

        await using var restarted = await TestShard.OpenAsync(files.CutPower(new Random(1)), TestShard.Rows);
        Assert.Equal([99, 100, 101, 102, 200], (await restarted.Begin().ReadAsync(99, 200)).Select(row => row.Key));

        static Task InsertAsync(TestTransaction transaction, int first, int count) =>
            transaction.WriteAsync(transaction.Insertion(Enumerable.Range(first, count), "x") with { Entries = [] });
    }

    [Fact]
    public async Task A_reader_keeps_its_run_through_a_merge_and_the_run_is_deleted_after_it()
    {
        var files = new SimulatedFileSystem();
        await using var shard = await TestShard.OpenAsync(files, TestShard.Columns with { Indexes = [] });
        foreach (var first in new[] { 0, 1000 })
        {
            await shard.CommitAsync(
                writer => writer.WriteAsync(writer.Insertion(Enumerable.Range(first, 1000), "x") with { Entries = [] }));
        }

        var rows = 0;
        await foreach (var block in shard.Shard.Scans.ScanAsync(
            shard.Shape, new ScanLimits([0], [], null), shard.Begin().NextSnapshot(), Cancellation))
        {
            await shard.MergeAsync();
            await shard.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
            rows += block.Read(0).Length;
        }

        Assert.Equal((2000, 3), (rows, CountRuns()));
        await shard.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
        Assert.Equal(1, CountRuns());

        int CountRuns() => files.Paths.Count(path => path.EndsWith(".run", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Endless_updates_leave_few_runs_and_few_versions()
    {
        await using var shard = await TestShard.OpenAsync(new SimulatedFileSystem(), TestShard.Rows);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 200)));
        for (var round = 0; round < 300; round++)
        {
            await shard.CommitAsync(
                async writer => await writer.UpdateAsync(await writer.ReadAsync(round * 7 % 190, (round * 7 % 190) + 9), $"{round}"));
            shard.Settle();
            await shard.FlushAsync();
            await shard.Shard.Rewrites.MergeDueAsync(shard.Shape, Cancellation);
        }

        var runs = shard.Shard.Upkeep.ListRuns(shard.Shape.StorageId);
        Assert.InRange(runs.Length, 1, 8);
        Assert.InRange(runs.Sum(listed => listed.Run.Rows), 200, 400);
    }

    [Fact]
    public async Task A_damaged_run_is_an_error_that_names_it_and_is_never_copied_to_another_tier()
    {
        var files = new SimulatedFileSystem();
        await using var shard = await TestShard.OpenAsync(files, TestShard.Rows);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100)));
        var path = files.Paths.Single(name => name.EndsWith(".run", StringComparison.Ordinal));
        files.FlipBit(path, 20);

        var error = await Assert.ThrowsAsync<SqlException>(() => shard.Begin().ReadAsync());
        Assert.Equal(SqlState.DataCorrupted, error.State);
        Assert.Contains(Path.GetFileName(path), error.Message, StringComparison.Ordinal);
        Assert.Equal(SqlState.DataCorrupted, (await Assert.ThrowsAsync<SqlException>(() => shard.DegradeAsync(TestShard.Cold))).State);
    }
}
