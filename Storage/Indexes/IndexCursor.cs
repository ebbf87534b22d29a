namespace Granary.Storage.Indexes;

/// <summary>One segment's entries in one index. An entry is a key and the position of a version that has it.</summary>
internal interface IOrderedIndex
{
    /// <summary>False promises that no entry is in the range.</summary>
    bool Overlaps(in KeyRange range);

    /// <summary>A cursor that stands before the first entry of a range; null if it is known that there is none.</summary>
    IndexCursor? Seek(KeyRange range, bool backward);

    /// <summary>Whether a prefix of an index with this many parts is sure to be a whole key.</summary>
    bool IsWholeKey(Bytes prefix, int partCount);

    /// <summary>False promises that no entry has this whole key.</summary>
    ValueTask<bool> MayContainAsync(Bytes key, CancellationToken cancellation);
}

internal abstract class IndexCursor
{
    public Bytes Key { get; protected set; }

    public int Row { get; protected set; }

    public abstract ValueTask<bool> MoveNextAsync(CancellationToken cancellation);
}

internal static class KeyRanges
{
    public static bool StartsAfter(this in KeyRange range, ReadOnlySpan<byte> key) =>
        Compare(key, range.Low) < (range.LowInclusive ? 0 : 1);

    public static bool EndsBefore(this in KeyRange range, ReadOnlySpan<byte> key) =>
        Compare(key, range.High) > (range.HighInclusive ? 0 : -1);

    /// <summary>
    /// Whether a key comes before the place where a cursor starts: the range's low end, or its high end if it goes backward.
    /// </summary>
    public static bool IsBeforeStart(this in KeyRange range, ReadOnlySpan<byte> key, bool backward) =>
        backward ? !range.EndsBefore(key) : range.StartsAfter(key);

    public static bool IsPastEnd(this in KeyRange range, ReadOnlySpan<byte> key, bool backward) =>
        backward ? range.StartsAfter(key) : range.EndsBefore(key);

    private static int Compare(ReadOnlySpan<byte> key, Bytes prefix) =>
        key[..Math.Min(key.Length, prefix.Length)].SequenceCompareTo(prefix.Span);
}
