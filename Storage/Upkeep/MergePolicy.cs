using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Writes;

namespace Granary.Storage.Upkeep;

/// <summary>
/// Chooses runs to merge. A run's level is the logarithm of its size, and four runs of one level and bucket make one of the next. So
/// a row is rewritten once for each level, however late it comes, and a bucket has at most three runs on each level below the top.
/// </summary>
internal static class MergePolicy
{
    private const int Fanout = 4;

    /// <summary>Runs below this are all on the lowest level.</summary>
    private const long SmallRunBytes = 1 << 20;

    /// <summary>Locators allow twice as many.</summary>
    private const int MostRows = 1 << 27;

    /// <summary>The next merge of hot runs that is due by itself; none if it is empty.</summary>
    public static Run[] Due(Run[] runs, StorageServices limits)
    {
        if (Array.Find(runs, run => !run.Descriptor.IsCold && IsStale(run)) is { } stale)
        {
            return [stale];
        }

        return runs.Length < Fanout ? [] : runs
            .Where(run => run.IsCommitted && !run.Descriptor.IsCold && LiveBytes(run) <= TopLevelBytes(run, limits)
                && MemoryFor(run) <= limits.MaxMergeBytes / Fanout)
            .GroupBy(run => (Level: LevelOf(run), run.Descriptor.Bucketing, run.Descriptor.Bucket))
            .Where(peers => peers.Count() >= Fanout)
            .OrderBy(peers => peers.Key.Level)
            .Select(peers => Pack(peers, limits).First())
            .FirstOrDefault([]);
    }

    /// <summary>
    /// The merges that leave each bucket and tier with as few runs as memory allows, in the table's order and without garbage.
    /// </summary>
    public static IEnumerable<Run[]> Full(Run[] runs, TableShape shape, StorageServices limits) => runs
        .Where(run => run.IsCommitted)
        .GroupBy(run => (run.Descriptor.Data.TablespaceOid, run.Descriptor.Bucketing, run.Descriptor.Bucket))
        .SelectMany(peers => Pack(peers, limits))
        .Where(group => group is not [{ Versions.GoneCount: 0, Descriptor: var only }] || !only.IsWrittenAs(shape));

    /// <summary>
    /// About what a run adds to the memory of a merge: the places of its rows, the codes of their text, a few decoded pages, its part
    /// of the new object as that grows, and the entries of one index.
    /// </summary>
    public static long MemoryFor(Run run)
    {
        var described = run.Descriptor;
        var coded = described.IsColumnar ? 1 : described.Bounds.Count(bounds => bounds.Physical == Physical.Bytes);
        var index = described.Indexes.Values.Select(stored => (3L * stored.Length) + ((long)run.Count * LoadBuffer.KeyOverheadBytes));
        return (run.Count * (12L + (8 * coded))) + (described.PlainBytes * Math.Min(run.Count, 4 * RunCuts.BlockRows) / run.Count)
            + (3L * described.Data.Length) + index.DefaultIfEmpty().Max();
    }

    // A cold run is dear to rewrite, and billed for a while in any case.
    public static bool IsStale(Run run) => run.IsCommitted && run.Versions.GoneCount > run.Count * (run.Descriptor.IsCold ? 0.75 : 0.33);

    private static long LiveBytes(Run run) => (long)((double)run.Descriptor.PlainBytes * (run.Count - run.Versions.GoneCount) / run.Count);

    // Flushes wait for a merge, and a row store's writers have less room to wait for those.
    private static long TopLevelBytes(Run run, StorageServices limits) =>
        run.Descriptor.IsColumnar ? limits.MaxRunBytes * 2 : limits.MaxRunBytes / 4;

    private static int LevelOf(Run run) => (int)Math.Log(Math.Max(1, (double)LiveBytes(run) * Fanout / SmallRunBytes), Fanout);

    private static IEnumerable<Run[]> Pack(IEnumerable<Run> runs, StorageServices limits)
    {
        var (group, bytes, rows) = (new List<Run>(), 0L, 0);
        foreach (var run in runs)
        {
            if (group.Count > 0 && (bytes + MemoryFor(run) > limits.MaxMergeBytes || rows + run.Count > MostRows))
            {
                yield return [.. group];
                (group, bytes, rows) = ([], 0, 0);
            }

            group.Add(run);
            (bytes, rows) = (bytes + MemoryFor(run), rows + run.Count);
        }

        yield return [.. group];
    }
}
