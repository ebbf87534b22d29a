namespace Granary.Storage.Pages;

/// <summary>How this flow of control reads cold pages. It is ambient, for nothing between a fragment and its pages cares.</summary>
/// <param name="Bypassed">The caches that are neither read nor filled.</param>
/// <param name="IsAhead">Whether nobody has asked for the pages yet.</param>
public readonly record struct ColdReading(ColdCaches Bypassed, bool IsAhead = false)
{
    private static readonly AsyncLocal<ColdReading> Ambient = new();

    public static ColdReading Current
    {
        get => Ambient.Value;
        set
        {
            if (value != Ambient.Value)
            {
                Ambient.Value = value;
            }
        }
    }

    public bool Uses(ColdCaches cache) => (Bypassed & cache) == 0;
}

/// <summary>Running totals of a store's cold reads.</summary>
public sealed class ColdTraffic
{
    private readonly Lock _gate = new();
    private ColdCounts _counts;

    public void Add(ColdCounts counts)
    {
        lock (_gate)
        {
            _counts = _counts.Plus(counts);
        }
    }

    public ColdCounts Read(bool reset = false)
    {
        lock (_gate)
        {
            (var counts, _counts) = (_counts, reset ? default : _counts);
            return counts;
        }
    }
}
