namespace Granary.Storage.Tables;

/// <summary>Deals a store's rows to <paramref name="Count"/> buckets by the hash of some columns. A run holds one bucket's.</summary>
public sealed record Bucketing(int[] Key, int Count)
{
    public static Bucketing None { get; } = new([], 1);

    public bool Equals(Bucketing? other) => Count == other?.Count && Key.AsSpan().SequenceEqual(other.Key);

    public override int GetHashCode() => Count;

    /// <summary>Each row's bucket. Shards are chosen by the hash's high bits, so the low ones are used here.</summary>
    internal int[] Of(TableShape shape, Func<int, Column> read, int rows)
    {
        var hashes = new ulong[rows];
        Array.ForEach(Key, ordinal => shape.Comparable(ordinal, read(ordinal)).HashInto(hashes));
        return Array.ConvertAll(hashes, hash => (int)((uint)hash % (uint)Count));
    }

    /// <summary>The only bucket that can have rows within the bounds, if they fix the whole key.</summary>
    internal int? Of(TableShape shape, ColumnBound[] bounds)
    {
        object? ValueOf(int ordinal) =>
            Array.Find(bounds, bound => bound.Ordinal == ordinal) is { Low: { } low, High: { } high }
            && PhysicalOrder.CompareValues(low, high) == 0 ? low : null;
        return Count > 1 && Array.TrueForAll(Key, ordinal => ValueOf(ordinal) is not null)
            ? Of(shape, ordinal => Column.Of(shape.Columns[ordinal].Type.Physical, ValueOf(ordinal)), 1)[0]
            : null;
    }
}
