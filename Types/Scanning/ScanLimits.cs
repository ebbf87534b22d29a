namespace Granary.Types;

/// <summary>The values of a column that a filter can accept, in physical order. It never accepts NULL. A null end is open.</summary>
public sealed record ColumnBound(int Ordinal, object? Low, bool LowInclusive, object? High, bool HighInclusive)
{
    public bool Overlaps(object min, object max) =>
        (Low is null || PhysicalOrder.CompareValues(max, Low) >= (LowInclusive ? 0 : 1))
        && (High is null || PhysicalOrder.CompareValues(min, High) <= (HighInclusive ? 0 : -1));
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

/// <summary>What a scan reads. Bounds only let it skip: the caller still filters what it gets.</summary>
public sealed record ScanLimits(int[] Ordinals, ColumnBound[] Bounds, IndexRead? Index);
