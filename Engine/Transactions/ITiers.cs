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
}
