namespace Granary.Types;

/// <summary>What storage did for one scan. It is counted only for EXPLAIN ANALYZE, wherever <see cref="Current"/> is set.</summary>
public sealed class ScanCounters
{
    private static readonly AsyncLocal<ScanCounters?> Ambient = new();

    private readonly long[] _counts = new long[Enum.GetValues<ScanCount>().Length];

    public static ScanCounters? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    public void Add(ScanCount count, long amount) => Interlocked.Add(ref _counts[(int)count], amount);

    /// <summary>What was counted since it was last taken.</summary>
    public long Take(ScanCount count) => Interlocked.Exchange(ref _counts[(int)count], 0);
}

public enum ScanCount
{
    Leaves,
    RangesRead,
    RangesSummarized,
    Ranges,
    PagesHit,
    PagesRead,
    ColdRequests,
    ColdBytes,
}
