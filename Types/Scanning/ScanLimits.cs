namespace Granary.Types;

/// <summary>The values of a column that a filter can accept, in physical order. It never accepts NULL. A null end is open.</summary>
public sealed record ColumnBound(int Ordinal, object? Low, bool LowInclusive, object? High, bool HighInclusive)
{
    public bool Overlaps(object min, object max) =>
        (Low is null || PhysicalOrder.CompareValues(max, Low) >= (LowInclusive ? 0 : 1))
        && (High is null || PhysicalOrder.CompareValues(min, High) <= (HighInclusive ? 0 : -1));

    /// <summary>
    /// Flags each position that is NULL, or where <paramref name="lows"/> is too low or <paramref name="highs"/> too high.
    /// </summary>
    public void Exclude(Column lows, Column highs, Memory<bool> excluded)
    {
        if (lows == highs && lows is DecimalColumn decimals && InUnits(decimals.Scale) is { } units)
        {
            units.Exclude(decimals.Units, decimals.Units, excluded);
        }
        else if (lows == highs && lows is Column<long> { Nulls: null } longs)
        {
            var (low, high) = Integers(long.MinValue, long.MaxValue);
            RowFlags.Outside(longs.Values, low, high, excluded.Span[..lows.Length]);
        }
        else if (lows == highs && lows is Column<int> { Nulls: null } ints)
        {
            var (low, high) = Integers(int.MinValue, int.MaxValue);
            RowFlags.Outside(ints.Values, (int)low, (int)high, excluded.Span[..lows.Length]);
        }
        else
        {
            lows.Physical.Accept<Excluder, bool>(new(this, lows, highs, excluded));
        }
    }

    /// <summary>A bound on integers as two inclusive limits, given those of their type.</summary>
    public (long Low, long High) Integers(long least, long greatest)
    {
        static Int128 Wide(object value) => Convert.ToInt64(value, System.Globalization.CultureInfo.InvariantCulture);
        var low = Low is null ? least : Wide(Low) + (LowInclusive ? 0 : 1);
        var high = High is null ? greatest : Wide(High) - (HighInclusive ? 0 : 1);
        return low > high ? (1, 0) : ((long)low, (long)high);
    }

    /// <summary>A bound on numerics as one on their units at a scale; null if a limit is not a small whole number of those.</summary>
    private ColumnBound? InUnits(int scale)
    {
        object? Units(object? limit) =>
            limit is Numeric { IsSmall: true } value && NumericMath.Round(value, scale) is { IsSmall: true } near
            && near.CompareTo(value) == 0 ? near.Units : null;
        var (low, high) = (Units(Low), Units(High));
        return (low is null) == (Low is null) && (high is null) == (High is null) ? this with { Low = low, High = high } : null;
    }

    private readonly struct Excluder(ColumnBound bound, Column lows, Column highs, Memory<bool> excluded) : IPhysicalVisitor<bool>
    {
        public bool Visit<T>()
            where T : struct
        {
            var (first, second) = (lows.As<T>(), highs.As<T>());
            var flags = excluded.Span[..lows.Length];
            var (least, most) = (bound.LowInclusive ? 0 : 1, bound.HighInclusive ? 0 : -1);
            var (low, high) = ((T?)bound.Low, (T?)bound.High);
            for (var i = 0; i < flags.Length; i++)
            {
                flags[i] = flags[i] || first.IsNull(i)
                    || (low.HasValue && PhysicalOrder.Compare(first.Values[i], low.GetValueOrDefault()) < least)
                    || (high.HasValue && PhysicalOrder.Compare(second.Values[i], high.GetValueOrDefault()) > most);
            }

            return true;
        }
    }
}

/// <summary>
/// Index keys between two prefixes made by <see cref="KeyEncoder"/>. A key that starts with a prefix counts as equal to it,
/// so an empty, inclusive prefix leaves that end open.
/// </summary>
public readonly record struct KeyRange(Bytes Low, bool LowInclusive, Bytes High, bool HighInclusive)
{
    public static KeyRange Prefix(Bytes prefix) => new(prefix, true, prefix, true);
}

/// <summary>Reads through an index, in its order. The ranges are ascending and do not overlap.</summary>
public sealed record IndexRead(int IndexOid, KeyRange[] Ranges, bool Backward)
{
    /// <summary>Whether its one range holds <see cref="IndexTerms"/>, all of which a row must have.</summary>
    public bool IsInverted => Ranges is [var only] && IndexTerms.AreIn(only.Low);
}

/// <summary>The order of the first <paramref name="Width"/> columns of a table's sort key, or just the opposite.</summary>
public sealed record SortedRead(int Width, bool Backward);

/// <summary>
/// Asks only for the ends of each series: of the rows that agree in the first <paramref name="Width"/> columns of the sort key, those
/// with the least or the greatest value in the next. The caller must accept or refuse a series whole, but for bounds on that column.
/// </summary>
public sealed record SeriesRead(int Width, bool First, bool Last);

/// <summary>The buckets whose number leaves this remainder.</summary>
public sealed record BucketShare(int Worker, int Workers);

/// <summary>What a scan reads. Bounds and series only let it skip: the caller still filters what it gets.</summary>
public sealed record ScanLimits(int[] Ordinals, ColumnBound[] Bounds, IndexRead? Index)
{
    public SortedRead? Order { get; init; }

    public SeriesRead? Series { get; init; }

    /// <summary>With it, the scan may give a <see cref="SummaryBlock"/> in the place of rows.</summary>
    public SummaryRead? Summaries { get; init; }

    public BucketShare? Buckets { get; init; }
}
