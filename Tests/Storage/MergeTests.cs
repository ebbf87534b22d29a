using Granary.Storage.Tables;

namespace Granary.Tests.Storage;

public class MergeTests
{
    private static readonly TableShape Shape = TestShard.Columns with { Indexes = [], SortKey = [0], RangeRows = 1200 };

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Rows_that_come_in_any_order_are_rewritten_once_for_each_level()
    {
        const int Loads = 64, Rows = 9000;
        await using var shard = await TestShard.OpenAsync(new SimulatedFileSystem(), Shape);
        var (written, random) = (new Dictionary<long, int>(), new Random(1));
        for (var load = 0; load < Loads; load++)
        {
            await LoadAsync(shard, Enumerable.Range(0, Rows).Select(_ => random.Next()).ToArray());
            do
            {
                Array.ForEach(shard.Shard.Upkeep.ListRuns(Shape.StorageId), listed => written[listed.Run.Id] = listed.Run.Rows);
            }
            while (await shard.Shard.Rewrites.MergeDueAsync(Shape, Cancellation));
        }

        Assert.InRange(shard.Shard.Upkeep.ListRuns(Shape.StorageId).Length, 1, 9);
        Assert.InRange(written.Values.Sum() / (double)(Loads * Rows), 2, 1 + Math.Log(Loads, 4));
    }

    [Fact]
    public async Task A_full_merge_leaves_one_sorted_run_for_each_bucket_though_they_are_larger_than_a_load_may_sort()
    {
        await using var shard = await TestShard.OpenAsync(new SimulatedFileSystem(), Shape with { Bucketing = new Bucketing([0], 2) });
        for (var load = 0; load < 6; load++)
        {
            await LoadAsync(shard, Enumerable.Range(0, 110_000).Select(row => (row * 6) + load).ToArray());
        }

        await shard.MergeAsync();
        var runs = shard.Shard.Upkeep.ListRuns(Shape.StorageId).Select(listed => listed.Run).ToArray();
        Assert.Equal([0, 1], runs.Select(run => run.Bucket).Order());
        Assert.All(runs, run => Assert.True(run.PlainBytes > 4 << 20));
        var blocks = shard.Shard.Scans.ScanAsync(
            shard.Shape, new ScanLimits([0], [], null) { Order = new SortedRead(1, Backward: false) },
                shard.Begin().NextSnapshot(), Cancellation);
        var keys = await blocks.SelectMany(block => block.Read(0).As<int>().Span.ToArray()).ToArrayAsync(Cancellation);
        Assert.True(keys.SequenceEqual(Enumerable.Range(0, 660_000)));
    }

    private static Task LoadAsync(TestShard shard, int[] keys) =>
        shard.CommitAsync(writer => writer.WriteAsync(writer.Insertion(keys, "x") with { Entries = [] }));
}
