namespace Granary.Tests.Storage;

public class FullDiskTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_full_disk_refuses_writes_serves_reads_and_recovers(bool restarts)
    {
        var files = new SimulatedFileSystem { Capacity = 16 << 20 };
        await using var first = await TestShard.OpenAsync(files, TestShard.Columns);
        await first.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100)));
        await first.CommitAsync(transaction => transaction.InsertAsync([100]));
        files.ForeignBytes = files.FreeBytes("/data");
        files = restarts ? files.CutPower(new Random(1)) : files;
        await using var shard = restarts ? await TestShard.OpenAsync(files, TestShard.Columns) : first;

        foreach (var count in new[] { 1, 100 })
        {
            var refused = shard.Begin();
            await AssertFullAsync(async () =>
            {
                await refused.InsertAsync(Enumerable.Range(200, count));
                await refused.CommitAsync();
            });
            refused.RollBack();
        }

        await AssertFullAsync(shard.FlushAsync);
        Assert.Equal(101, (await shard.Begin().ReadAsync()).Count);

        files.ForeignBytes = 0;
        await shard.CommitAsync(transaction => transaction.InsertAsync([200]));
        Assert.Equal(102, (await shard.Begin().ReadAsync()).Count);
    }

    [Fact]
    public async Task Dropping_a_table_makes_room_on_a_disk_that_it_has_filled()
    {
        var (files, random) = (new SimulatedFileSystem { Capacity = 2 << 20 }, new Random(1));
        await using var shard = await TestShard.OpenAsync(files, TestShard.Rows);
        TestTransaction last = null!;
        await AssertFullAsync(async () =>
        {
            for (var key = 0; ; key++)
            {
                await (last = shard.Begin()).InsertAsync([key], random.GetHexString(20_000));
                await last.CommitAsync();
                await shard.FlushAsync();
            }
        });
        last.RollBack();

        shard.Shard.Upkeep.Drop(shard.Shape.StorageId);
        await shard.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
        await shard.CommitAsync(transaction => transaction.InsertAsync([0]));
    }

    private static async Task AssertFullAsync(Func<Task> write) =>
        Assert.Equal(SqlState.DiskFull, (await Assert.ThrowsAsync<SqlException>(write)).State);
}
