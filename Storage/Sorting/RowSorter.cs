using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Granary.Storage.Sorting;

/// <summary>A stable sort of rows by comparable columns, NULLs last. Each column becomes unsigned keys for a radix sort.</summary>
internal static class RowSorter
{
    private const int DigitBits = 11;

    /// <summary>The rows in their sorted order.</summary>
    public static int[] Order(ReadOnlySpan<Column> columns, int count)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        for (var i = columns.Length - 1; i >= 0 && count > 1; i--)
        {
            SortBy(columns[i], order);
        }

        return order;
    }

    /// <summary>For each row, its place in an order.</summary>
    public static int[] Invert(int[] order)
    {
        var places = new int[order.Length];
        for (var place = 0; place < order.Length; place++)
        {
            places[order[place]] = place;
        }

        return places;
    }

    private static void SortBy(Column column, int[] order)
    {
        var keys = ArrayPool<ulong>.Shared.Rent(order.Length);
        var values = column is DictionaryColumn ? column : column.Flatten();
        switch (values)
        {
            case DictionaryColumn coded:
                Fill(keys, order, coded.Codes, new Ranks(RanksOf(coded.Dictionary)));
                break;
            case Column<long> longs:
                Fill(keys, order, longs.Span, default(Signed<long>));
                break;
            case Column<int> ints:
                Fill(keys, order, ints.Span, default(Signed<int>));
                break;
            case Column<short> shorts:
                Fill(keys, order, shorts.Span, default(Signed<short>));
                break;
            case Column<double> doubles:
                Fill(keys, order, doubles.Span, default(Floating));
                break;
            default:
                SortBytes(
                    values is Column<Bytes> { Nulls: null } bytes ? bytes : KeyEncoder.Encode([values], [], values.Length), keys, order);
                ArrayPool<ulong>.Shared.Return(keys);
                return;
        }

        // Whatever lies under a NULL must not disturb the order that later columns gave.
        var hasNulls = values is not DictionaryColumn && values.MayHaveNulls;
        for (var i = 0; hasNulls && i < order.Length; i++)
        {
            keys[i] = values.IsNull(order[i]) ? 0 : keys[i];
        }

        Sort(keys.AsSpan(0, order.Length), order);
        for (var i = 0; hasNulls && i < order.Length; i++)
        {
            keys[i] = values.IsNull(order[i]) ? 1UL : 0;
        }

        Sort(keys.AsSpan(0, hasNulls ? order.Length : 0), order);
        ArrayPool<ulong>.Shared.Return(keys);
    }

    private static int[] RanksOf(Column entries)
    {
        var (order, ranks) = (Order([entries], entries.Length), new int[entries.Length]);
        for (var i = 1; i < order.Length; i++)
        {
            var (before, value) = (entries.GetValue(order[i - 1]), entries.GetValue(order[i]));
            var same = before is null || value is null ? before == value : PhysicalOrder.CompareValues(before, value) == 0;
            ranks[order[i]] = ranks[order[i - 1]] + (same ? 0 : 1);
        }

        return ranks;
    }

    // By the eight bytes after the prefix that all share; rows that tie there are then compared in full.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortBytes(Column<Bytes> column, ulong[] keys, int[] order)
    {
        var values = column.Values;
        var (shared, longest, shortest) = (values[0].Length, 0, int.MaxValue);
        foreach (var value in column.Span)
        {
            shared = values[0].Span[..shared].CommonPrefixLength(value.Span);
            (longest, shortest) = (Math.Max(longest, value.Length), Math.Min(shortest, value.Length));
        }

        Fill(keys, order, column.Span, new Leading(shared));
        Sort(keys.AsSpan(0, order.Length), order);
        var mayTie = longest > shared + sizeof(ulong) || longest != shortest;
        for (int start = 0, end; mayTie && start < order.Length; start = end)
        {
            var rest = keys.AsSpan(start, order.Length - start);
            end = start + (rest.IndexOfAnyExcept(rest[0]) is >= 0 and var length ? length : rest.Length);
            if (end - start > 1)
            {
                var tied = new (Bytes Value, int Place, int Row)[end - start];
                for (var i = 0; i < tied.Length; i++)
                {
                    tied[i] = (values[order[start + i]], i, order[start + i]);
                }

                Array.Sort(tied);
                for (var i = 0; i < tied.Length; i++)
                {
                    order[start + i] = tied[i].Row;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Fill<T, TKey>(ulong[] keys, int[] order, ReadOnlySpan<T> values, TKey key)
        where TKey : struct, IKey<T>
    {
        for (var i = 0; i < order.Length; i++)
        {
            keys[i] = key.Of(values[order[i]]);
        }
    }

    /// <summary>Sorts both by the keys, looking only at the bits in which they differ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sort(Span<ulong> keys, int[] order)
    {
        var (differing, isSorted) = (0UL, true);
        for (var i = 1; i < keys.Length; i++)
        {
            differing |= keys[i] ^ keys[0];
            isSorted &= keys[i - 1] <= keys[i];
        }

        if (isSorted)
        {
            return;
        }

        var (spareKeys, spareRows) = (ArrayPool<ulong>.Shared.Rent(keys.Length), ArrayPool<int>.Shared.Rent(keys.Length));
        Span<ulong> fromKeys = keys, toKeys = spareKeys.AsSpan(0, keys.Length);
        var (fromRows, toRows) = (order, spareRows);
        const ulong Mask = (1 << DigitBits) - 1;
        for (var starts = new int[1 << DigitBits]; differing != 0; Array.Clear(starts))
        {
            var shift = BitOperations.TrailingZeroCount(differing);
            differing &= ~(Mask << shift);
            foreach (var key in fromKeys)
            {
                starts[(key >> shift) & Mask]++;
            }

            for (int digit = 0, total = 0; digit < starts.Length; digit++)
            {
                (starts[digit], total) = (total, total + starts[digit]);
            }

            for (var i = 0; i < fromKeys.Length; i++)
            {
                var at = starts[(fromKeys[i] >> shift) & Mask]++;
                (toKeys[at], toRows[at]) = (fromKeys[i], fromRows[i]);
            }

            var filled = toKeys;
            toKeys = fromKeys;
            fromKeys = filled;
            (fromRows, toRows) = (toRows, fromRows);
        }

        fromKeys.CopyTo(keys);
        fromRows.AsSpan(0, keys.Length).CopyTo(order);
        ArrayPool<ulong>.Shared.Return(spareKeys);
        ArrayPool<int>.Shared.Return(spareRows);
    }

    private interface IKey<T>
    {
        ulong Of(T value);
    }

    private readonly struct Signed<T> : IKey<T>
        where T : IBinaryInteger<T>
    {
        public ulong Of(T value) => (ulong)(long.CreateTruncating(value) ^ long.MinValue);
    }

    private readonly struct Floating : IKey<double>
    {
        public ulong Of(double value) => KeyEncoder.OrderedBits(value);
    }

    private readonly struct Ranks(int[] ranks) : IKey<int>
    {
        public ulong Of(int value) => (ulong)ranks[value];
    }

    private readonly struct Leading(int skipped) : IKey<Bytes>
    {
        public ulong Of(Bytes value)
        {
            var rest = value.Span[skipped..];
            if (rest.Length >= sizeof(ulong))
            {
                return BinaryPrimitives.ReadUInt64BigEndian(rest);
            }

            var key = 0UL;
            for (var i = 0; i < rest.Length; i++)
            {
                key |= (ulong)rest[i] << (56 - (8 * i));
            }

            return key;
        }
    }
}
