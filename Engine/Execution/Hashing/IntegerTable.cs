using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Finds integers by their distance from the least, without hashing, for as long as they lie close enough together.</summary>
internal sealed class IntegerTable<T> : HashedTable<T>
    where T : struct, IBinaryInteger<T>
{
    /// <summary>A span of this many slots for each value costs about the memory of a hash table with its keys.</summary>
    private const int SlotsPerValue = 16;
    /// <summary>A table may be as wide as the values of a few more batches would justify, but not of more rows than this.</summary>
    private const int MostRowsOnCredit = 1 << 14;

    // Each slot holds an id plus one. The last stays empty, and stands for all that is outside.
    private int[]? _slots = [0];
    private Spacing _spacing = new(0, 1);
    private bool _isGrowing = true;

    protected override void MapValues(Column flat, int start, Span<int> ids, bool insert)
    {
        var values = ((Column<T>)flat).Values.AsSpan(start, ids.Length);
        var row = 0;
        while (_slots is not null && row < values.Length)
        {
            var (end, before) = (Math.Min(row + SliceRows, values.Length), Count);
            if ((insert && _isGrowing) || !TryLookUp(values[row..end], ids[row..end], insert))
            {
                var done = row + MapOneByOne(values[row..end], ids[row..end], insert);
                _isGrowing = Count > before;
                if (done < end)
                {
                    Widen(values[(end = done)..]);
                }
            }

            row = end;
        }

        base.MapValues(flat, start + row, ids[row..], insert);
    }

    /// <summary>Fails if a value is to be inserted, or the rows do not fill whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryLookUp(ReadOnlySpan<T> values, Span<int> ids, bool insert)
    {
        if ((_spacing.Stride != 1 && typeof(T) != typeof(long)) || values.Length % Lanes.Count != 0)
        {
            return false;
        }

        var (spacing, outside) = (_spacing, _slots!.Length - 1);
        var places = MemoryMarshal.Cast<int, Vector512<int>>(ids);
        for (var i = 0; i < places.Length; i++)
        {
            ref readonly var first = ref values[i * Lanes.Count];
            places[i] = spacing.Stride == 1 ? Lanes.Distances(in first, spacing.Least, outside) : Lanes.Narrow(
                spacing.PlacesOf(Vector512.LoadUnsafe(in first).AsInt64(), outside),
                spacing.PlacesOf(Vector512.LoadUnsafe(in first, Lanes.Count / 2).AsInt64(), outside));
        }

        Lanes.Gather<int>(_slots, ids, ids);
        Lanes.Scale(ids, 1, -1);
        return !insert || !ids.Contains(-1);
    }

    /// <summary>Returns how many it has mapped: it stops at a value to insert that lies outside the slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int MapOneByOne(ReadOnlySpan<T> values, Span<int> ids, bool insert)
    {
        var (slots, spacing, count, row) = (_slots!, _spacing, Count, 0);
        for (var adds = insert ? 1 : 0; row < values.Length; row++)
        {
            var at = spacing.PlaceOf(long.CreateTruncating(values[row]));
            if (at >= (ulong)slots.Length - 1)
            {
                if (insert)
                {
                    break;
                }

                at = (ulong)slots.Length - 1;
            }

            // Without a branch on whether the value is new, which the processor could not predict.
            var isNew = adds & (slots[at] == 0 ? 1 : 0);
            count += isNew;
            ids[row] = (slots[at] |= count & -isNew) - 1;
        }

        Count = count;
        return row;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Widen(ReadOnlySpan<T> coming)
    {
        var (old, was) = (_slots!, _spacing);
        var (first, last) = (old.AsSpan().IndexOfAnyExcept(0), old.AsSpan().LastIndexOfAnyExcept(0));
        var anchor = first < 0 ? long.CreateTruncating(coming[0]) : was.ValueAt(first);
        var (low, high) = Lanes.Limits(coming);
        var least = Math.Min(anchor, long.CreateTruncating(low));
        var greatest = Math.Max(first < 0 ? anchor : was.ValueAt(last), long.CreateTruncating(high));
        var stride = (long)Math.Max(CommonStride(coming, anchor, first == last ? 0 : (ulong)was.Stride), 1);
        var expected = (long)Count + coming.Length + Math.Min(coming.Length * 3, MostRowsOnCredit) + Lanes.Count;
        _slots = null;
        if (least > long.MinValue / 8 && greatest < long.MaxValue / 8
            && (greatest - least) / stride is var span && span < Math.Min(Array.MaxLength / 4, SlotsPerValue * expected))
        {
            // Spare slots on the side that has grown, so that ascending or descending values do not copy the table each time.
            var spare = first < 0 ? 0 : span / 2;
            (_slots, _spacing) = (new int[span + 2 + spare], new Spacing(least - (least < was.Least ? spare * stride : 0), stride));
        }

        if (first >= 0 && _slots is not null && stride == was.Stride)
        {
            old.AsSpan(first..(last + 1)).CopyTo(_slots.AsSpan((int)_spacing.PlaceOf(anchor)));
            return;
        }

        for (var at = Math.Max(first, 0); at <= last; at++)
        {
            var value = was.ValueAt(at);
            if (_slots is not null && old[at] != 0)
            {
                _slots[_spacing.PlaceOf(value)] = old[at];
            }
            else if (old[at] != 0)
            {
                Add(T.CreateTruncating(value), TagOf(T.CreateTruncating(value)), old[at] - 1);
            }
        }
    }

    /// <summary>The greatest common divisor of a stride and the values' distances from an anchor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ulong CommonStride(ReadOnlySpan<T> values, long anchor, ulong stride)
    {
        for (var row = 0; row < values.Length && stride != 1; row++)
        {
            var value = long.CreateTruncating(values[row]);
            var distance = (ulong)(value < anchor ? anchor - value : value - anchor);
            for (var rest = stride == 0 ? distance : distance % stride; rest != 0;)
            {
                (stride, rest) = (rest, stride % rest);
            }
        }

        return stride;
    }
}

/// <summary>
/// Slots a stride apart, as whole minutes are. Multiplying by the inverse of the stride's odd part, and rotating by its twos,
/// divides a multiple of it exactly, and turns any other distance into one beyond all slots.
/// </summary>
internal readonly record struct Spacing(long Least, long Stride)
{
    private readonly int _twos = BitOperations.TrailingZeroCount(Stride);
    private readonly ulong _inverse = InverseOf((ulong)Stride >> BitOperations.TrailingZeroCount(Stride));

    public ulong PlaceOf(long value) => BitOperations.RotateRight((ulong)(value - Least) * _inverse, _twos);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<ulong> PlacesOf(Vector512<long> values, int most)
    {
        var odd = (values - Vector512.Create(Least)).AsUInt64() * _inverse;
        return Vector512.Min((odd >> _twos) | (odd << (64 - _twos)), Vector512.Create((ulong)most));
    }

    public long ValueAt(int place) => Least + (place * Stride);

    /// <summary>An odd number is its own inverse in three bits, and each step of Newton's method doubles them.</summary>
    private static ulong InverseOf(ulong odd)
    {
        var inverse = odd;
        for (var bits = 3; bits < 64; bits *= 2)
        {
            inverse *= 2 - (odd * inverse);
        }

        return inverse;
    }
}
