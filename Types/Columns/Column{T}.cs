using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>A flat column. The arrays may be longer than it is, and the value under a NULL means nothing.</summary>
public sealed class Column<T>(T[] values, bool[]? nulls, int length) : Column(Physicals.Of<T>(), length)
    where T : struct
{
    private const ulong NullHash = 0x2545F4914F6CDD1D;

    public Column(T[] values)
        : this(values, null, values.Length)
    {
    }

    public T[] Values { get; } = values;

    /// <summary>True at each NULL; absent if there is none.</summary>
    public bool[]? Nulls { get; } = nulls;

    public ReadOnlySpan<T> Span => Values.AsSpan(0, Length);

    public override bool MayHaveNulls => Nulls is not null;

    public override bool IsNull(int row) => Nulls is not null && Nulls[row];

    public override object? GetValue(int row) => IsNull(row) ? null : Values[row];

    public override Column Take(ReadOnlySpan<int> rows)
    {
        var (taken, takenNulls) = (Scratch.New<T>(rows.Length), Nulls is null ? null : new bool[rows.Length]);
        Lanes.Gather<T>(Values, rows, taken);
        if (takenNulls is not null)
        {
            Lanes.Gather<bool>(Nulls, rows, takenNulls);
        }

        return new Column<T>(taken, takenNulls, rows.Length);
    }

    public override Column Slice(int start, int count) => start == 0
        ? new Column<T>(Values, Nulls, count)
        : new Column<T>(Values.AsSpan(start, count).ToArray(), Nulls?.AsSpan(start, count).ToArray(), count);

    public override Column Flatten() => this;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void HashInto(Span<ulong> hashes)
    {
        var span = Span;
        var mask = Nulls;
        for (var row = 0; row < span.Length; row++)
        {
            hashes[row] = Combine(hashes[row], mask is not null && mask[row] ? NullHash : PhysicalOrder.Hash(span[row]));
        }
    }

    public override long EstimateSize()
    {
        var size = (long)Length * Unsafe.SizeOf<T>();
        if (this is Column<Bytes> text)
        {
            foreach (var value in text.Span)
            {
                size += value.Length;
            }
        }

        return size;
    }

    internal override Column<T> KeptFrom(Scratch scratch) =>
        scratch.Keep(Values, Length) is var kept && kept == Values ? this : new(kept, Nulls, Length);
}
