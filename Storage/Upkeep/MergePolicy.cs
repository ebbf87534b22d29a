using Granary.Storage.Runs;

namespace Granary.Storage.Upkeep;

/// <summary>
/// Chooses runs to merge. Runs of like size merge four at a time, so a row is rewritten about log4(size) times, and a store has at
/// most three runs of each size below the largest.
/// </summary>
internal static class MergePolicy
{
    private const int Fanout = 4;

    /// <summary>Runs below this are all of one size.</summary>
    private const long SmallRunBytes = 1 << 20;

    /// <summary>The next merge that is due by itself; none if it is empty.</summary>
    public static Run[] Due(Run[] runs, long maxBytes)
    {
        if (Array.Find(runs, IsStale) is { } stale)
        {
            return [stale];
        }

        return runs.Length < Fanout ? [] : runs
            .Where(run => run.IsCommitted && !run.Descriptor.IsCold && LiveBytes(run) <= maxBytes / 2)
            .GroupBy(run => (int)Math.Log(Math.Max(1, (double)LiveBytes(run) * Fanout / SmallRunBytes), Fanout))
            .Where(peers => peers.Count() >= Fanout)
            .OrderBy(peers => peers.Key)
            .Select(peers => Pack(peers, maxBytes).First())
            .FirstOrDefault([]);
    }

    /// <summary>The merges that leave each tier with as few runs as their largest size allows, and no garbage.</summary>
    public static IEnumerable<Run[]> Full(Run[] runs, long maxBytes) => runs
        .Where(run => run.IsCommitted)
        .GroupBy(run => run.Descriptor.Data.TablespaceOid)
        .SelectMany(tier => Pack(tier, maxBytes))
        .Where(group => group is not [{ Versions.GoneCount: 0 }]);

    // A cold run is dear to rewrite, and billed for a while in any case.
    private static bool IsStale(Run run) => run.IsCommitted && run.Versions.GoneCount > run.Count * (run.Descriptor.IsCold ? 0.75 : 0.33);

    private static long LiveBytes(Run run) => run.Descriptor.PlainBytes * (run.Count - run.Versions.GoneCount) / run.Count;

    private static IEnumerable<Run[]> Pack(IEnumerable<Run> runs, long maxBytes)
    {
        var (group, bytes) = (new List<Run>(), 0L);
        foreach (var run in runs)
        {
            if (group.Count > 0 && bytes + LiveBytes(run) > maxBytes)
            {
                yield return [.. group];
                (group, bytes) = ([], 0);
            }

            group.Add(run);
            bytes += LiveBytes(run);
        }

        yield return [.. group];
    }
}
