namespace Granary.Storage.Scans;

/// <summary>Chooses the blocks of a cold run to fetch before a scan gets there. Large steps make large requests.</summary>
internal sealed class ReadAhead(RowSpan[] spans, int columns, bool backward)
{
    /// <summary>The distance starts short, so that a LIMIT is cheap.</summary>
    private const int FirstBlocks = 20;

    private const int GrowthPerBlock = 8;

    /// <summary>Columns times blocks: about 16 MB of pages.</summary>
    private const int MaxPages = 512;

    private int _announced;

    /// <summary>The blocks, in ascending order, that are worth asking for once a scan has asked for this many.</summary>
    public RowSpan[] After(int asked)
    {
        var distance = Math.Min(FirstBlocks + (asked * GrowthPerBlock), Math.Max(MaxPages / Math.Max(columns, 1), 1));
        var from = Math.Max(asked, _announced);
        if (from - asked > distance / 2)
        {
            return [];
        }

        _announced = Math.Min(asked + distance, spans.Length);
        return backward ? spans[^_announced..^from] : spans[from.._announced];
    }
}
