using Granary.Engine.Catalogs;

namespace Granary.Engine.Transactions;

/// <summary>One session's way to the tablespaces, and to the moves of runs between the tiers. It is part of no transaction.</summary>
public interface ITiers
{
    /// <summary>Checks a tablespace's options, and makes its folder.</summary>
    ValueTask PrepareAsync(TablespaceDef tablespace);

    /// <summary>Flushes, then moves the oldest hot runs (all, for -1) to their tablespace, and returns how many.</summary>
    ValueTask<int> DegradeAsync(IReadOnlyList<TableDef> leaves, int count, CancellationToken cancellation);

    ValueTask<int> RecallAsync(IReadOnlyList<TableDef> leaves, CancellationToken cancellation);

    /// <summary>The policies' moves that are running or have failed, and the shards' upkeep that has failed.</summary>
    ValueTask<BackgroundJob[]> ListJobsAsync();

    /// <summary>The sums over a table's leaves and shards.</summary>
    ValueTask<TierUse> MeasureAsync(Catalog catalog, TableDef root);

    ValueTask<JunkObject[]> FindJunkAsync(TablespaceDef tablespace, CancellationToken cancellation);

    /// <summary>Deletes the junk that this cluster wrote at least so long ago, and returns how many objects.</summary>
    ValueTask<int> CleanJunkAsync(TablespaceDef tablespace, TimeSpan age, CancellationToken cancellation);
}

/// <summary>An object that nothing refers to, by its whole key. The time is in UTC.</summary>
public sealed record JunkObject(string Key, long ModifiedTicks, long Size);

/// <summary>Some runs, and the bytes of their rows.</summary>
public readonly record struct RunTotal(long Runs, long Bytes)
{
    public RunTotal Plus(RunTotal other) => new(Runs + other.Runs, Bytes + other.Bytes);
}

/// <param name="Due">The hot runs that the policy would move now.</param>
public sealed record TierUse(RunTotal Hot, RunTotal Cold, RunTotal Due, ColdCounts Traffic)
{
    public static TierUse Sum(IEnumerable<TierUse> parts) => parts.Aggregate(
        new TierUse(default, default, default, default),
        (sum, part) => new(sum.Hot.Plus(part.Hot), sum.Cold.Plus(part.Cold), sum.Due.Plus(part.Due), sum.Traffic.Plus(part.Traffic)));
}
