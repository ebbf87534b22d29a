namespace Granary.Tests.Storage;

/// <summary>Cuts the power at each write, sync and delete of a cold run's life.</summary>
public sealed class TierCrashTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("degrade")]
    [InlineData("recall")]
    [InlineData("merge")]
    [InlineData("drop")]
    public async Task No_row_is_lost_or_doubled_and_no_object_is_left_over(string work)
    {
        var isFinished = false;
        for (var steps = 0; !isFinished; steps++)
        {
            for (var seed = 0; seed < 3; seed++)
            {
                var files = new SimulatedFileSystem();
                await using var shard = await LoadAsync(files, isCold: work != "degrade");
                files.StepsLeft = steps;
                isFinished = await Record.ExceptionAsync(() => WorkAsync(shard, work)) is null && files.StepsLeft > 0;

                var after = files.CutPower(new Random((steps * 3) + seed));
                await using var restarted = await TestShard.OpenAsync(after, TestShard.Columns);
                var keys = (await restarted.Begin().ReadAsync()).Select(row => row.Key).Order().ToArray();
                Assert.Equal(work == "drop" && keys is [] ? [] : Enumerable.Range(1, 199), keys);

                await restarted.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
                AssertNoJunk(after, restarted);
                await WorkAsync(restarted, work);
                AssertNoJunk(after, restarted);
            }
        }
    }

    private static async Task<TestShard> LoadAsync(SimulatedFileSystem files, bool isCold)
    {
        var shard = await TestShard.OpenAsync(files, TestShard.Columns);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100)));
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(100, 100)));
        await shard.CommitAsync(transaction => transaction.DeleteAsync(0));
        await (isCold ? WorkAsync(shard, "degrade") : Task.CompletedTask);
        return shard;
    }

    private static async Task WorkAsync(TestShard shard, string work)
    {
        await (work switch
        {
            "degrade" => shard.DegradeAsync(TestShard.Cold),
            "recall" => shard.Shard.Moves.RecallAsync(shard.Shape.StorageId, Cancellation),
            "merge" => shard.MergeAsync(),
            _ => Task.Run(() => shard.Shard.Upkeep.Drop(shard.Shape.StorageId), Cancellation),
        });
        await shard.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
    }

    private static void AssertNoJunk(SimulatedFileSystem files, TestShard shard)
    {
        var named = shard.Shard.Upkeep.ListRuns(shard.Shape.StorageId).SelectMany(listed => listed.Run.Objects).ToList();
        var stored = files.Walk("/cold").Concat(files.Walk("/data/runs/shard-1")).Select(file => file.Name).ToLookup(IsFooter);
        Assert.Equal(named.Select(found => found.Key).Order(), stored[false].Order());
        Assert.Empty(stored[true].Except(named.Where(found => found.TablespaceOid != 0).Select(found => found.Key + ".footer")));

        static bool IsFooter(string name) => name.EndsWith(".footer", StringComparison.Ordinal);
    }
}
