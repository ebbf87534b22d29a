using System.Numerics;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Integers that lie close together, as one bit for each number from the least to the greatest.</summary>
internal sealed class IntegerSet(long least, ulong[] words)
{
    /// <summary>A set may always take this many bits, which are cleared in a few microseconds, and then so many for each value.</summary>
    private const long FreeBits = 1 << 21;

    private const long BitsPerValue = 512;

    /// <summary>Null unless the values are integers that lie close enough. None may be NULL.</summary>
    public static IntegerSet? Of(Column values) => values.Length == 0 ? null : values.Physical switch
    {
        Physical.Int32 => Of(values.As<int>().Span),
        Physical.Int64 => Of(values.As<long>().Span),
        _ => null,
    };

    /// <summary>The rows whose values are in the set.</summary>
    public int[] Select(Column values) => values.Physical == Physical.Int32 ? Select(values.As<int>()) : Select(values.As<long>());

    private static IntegerSet? Of<T>(ReadOnlySpan<T> values)
        where T : struct, IBinaryInteger<T>
    {
        var (low, high) = (values[0], values[0]);
        foreach (var value in values)
        {
            (low, high) = (T.Min(low, value), T.Max(high, value));
        }

        var least = long.CreateTruncating(low);
        var span = (ulong)(long.CreateTruncating(high) - least);
        if (span > (ulong)(FreeBits + (BitsPerValue * values.Length)))
        {
            return null;
        }

        // The last word stays empty, and stands for all that is outside.
        var words = new ulong[(span / 64) + 2];
        foreach (var value in values)
        {
            var at = long.CreateTruncating(value) - least;
            words[at >> 6] |= 1UL << (int)at;
        }

        return new IntegerSet(least, words);
    }

    private int[] Select<T>(Column<T> column)
        where T : struct, IBinaryInteger<T>
    {
        var values = column.Span;
        var rows = System.Buffers.ArrayPool<int>.Shared.Rent(values.Length);
        var (bits, first, outside, found) = (words, least, (ulong)words.Length - 1, 0);
        for (var row = 0; row < values.Length; row++)
        {
            var at = (ulong)(long.CreateTruncating(values[row]) - first);

            // The lesser of two numbers without a branch, which the processor could not predict.
            var beyond = (long)((at >> 6) - outside);
            rows[found] = row;
            found += (int)(bits[outside + (ulong)(beyond & (beyond >> 63))] >> (int)at) & 1;
        }

        var selected = rows[..found];
        System.Buffers.ArrayPool<int>.Shared.Return(rows);
        return column.Nulls is { } nulls ? Array.FindAll(selected, row => !nulls[row]) : selected;
    }
}
