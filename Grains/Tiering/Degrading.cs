using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Tables;
using Granary.Grains.Shards;
using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;

namespace Granary.Grains.Tiering;

/// <summary>What a <see cref="DegradeJob"/> means for the runs of one store.</summary>
internal sealed class Degrading(Shard shard, TableShape shape, DegradeJob job)
{
    /// <summary>Each object costs requests whenever it is read, and is dear to merge once it is cold.</summary>
    private const int SmallRunBytes = 8 << 20;

    public static TierUse Measure(Shard shard, TierQuestion question)
    {
        var runs = shard.Upkeep.ListRuns(question.Leaf.StorageId).Select(listed => listed.Run).ToLookup(run => run.IsCold);
        var due = question.Policy is { } job ? runs[false].Where(new Degrading(shard, question.Leaf.Shape(), job).IsDue) : [];
        return new TierUse(Total(runs[false]), Total(runs[true]), Total(due), shard.Moves.TrafficOf(question.Leaf.StorageId));

        static RunTotal Total(IEnumerable<RunDescriptor> runs) =>
            runs.Aggregate(default(RunTotal), (sum, run) => sum.Plus(new RunTotal(1, run.Data.Length)));
    }

    public async Task<int> RunAsync(Tablespace target, CancellationToken cancellation)
    {
        await shard.Rewrites.FlushAsync(shape, job.Old, cancellation);
        if (job.Count is null)
        {
            var small = Math.Max(SmallRunBytes, job.MinRunBytes);
            await shard.Rewrites.MergeAmongAsync(shape, run => !run.IsCold && run.Data.Length < small && IsOld(run), cancellation);
        }

        return await shard.Moves.DegradeAsync(shape.StorageId, target, IsDue, job.Count ?? int.MaxValue, cancellation);
    }

    private bool IsDue(RunDescriptor run) => run.Data.Length >= job.MinRunBytes && IsOld(run);

    private bool IsOld(RunDescriptor run) => job.Old is not { } old
        || ((old.Ordinal < run.Width ? run.Bounds[old.Ordinal].GetValue(1) : shape.Columns[old.Ordinal].MissingValue) is { } newest
            && old.Overlaps(newest, newest));
}
