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
        else if (lows is Column<long>)
        {
            var (low, high) = Integers(long.MinValue, long.MaxValue);
            Exclude(lows, highs, (low, high), (long.MinValue, long.MaxValue), excluded.Span);
        }
        else if (lows is Column<int>)
        {
            var (low, high) = Integers(int.MinValue, int.MaxValue);
            Exclude(lows, highs, ((int)low, (int)high), (int.MinValue, int.MaxValue), excluded.Span);
        }
        else if (lows is Column<double> && double.IsFinite((double?)Low ?? 0) && double.IsFinite((double?)High ?? 0))
        {
            var low = Low is double least ? LowInclusive ? least : Math.BitIncrement(least) : double.NegativeInfinity;
            var high = High is double most ? HighInclusive ? most : Math.BitDecrement(most) : double.NaN;
            Exclude(lows, highs, (low, high), (double.NegativeInfinity, double.NaN), excluded.Span);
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
        return low > greatest || high < least ? (greatest, least) : ((long)Int128.Max(low, least), (long)Int128.Min(high, greatest));
    }

    private static void Exclude<T>(Column lows, Column highs, (T Low, T High) limits, (T Low, T High) open, Span<bool> excluded)
        where T : unmanaged, System.Numerics.INumber<T>
    {
        var flags = excluded[..lows.Length];
        RowFlags.Outside(lows.As<T>().Span, limits.Low, lows == highs ? limits.High : open.High, flags);
        if (lows != highs)
        {
            RowFlags.Outside(highs.As<T>().Span, open.Low, limits.High, flags);
        }

        RowFlags.Combine(flags, lows.As<T>().Nulls, FlagRule.Either);
    }

    /// <summary>A bound on numerics as one on their units at a scale; null if a limit is too large for that.</summary>
    private ColumnBound? InUnits(int scale)
    {
        // No value lies between a limit and the nearest whole number of units, which is within the bound if it lies on its inner side.
        (object? Units, bool Inclusive)? Nearest(object? limit, bool inclusive, int inward) => limit is not Numeric value ? (null, true)
            : value.IsFinite && NumericMath.Round(value, scale) is { IsSmall: true } near
                ? (near.Units, near.CompareTo(value) is var order && order == 0 ? inclusive : order * inward > 0)
            : null;
        return Nearest(Low, LowInclusive, 1) is { } low && Nearest(High, HighInclusive, -1) is { } high
            ? new ColumnBound(Ordinal, low.Units, low.Inclusive, high.Units, high.Inclusive)
            : null;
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
