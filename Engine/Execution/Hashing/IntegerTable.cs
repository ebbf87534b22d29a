using System.Numerics;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Finds integers by their distance from the least, without hashing, for as long as they lie close enough together.</summary>
internal sealed class IntegerTable<T> : HashedTable<T>
    where T : struct, IBinaryInteger<T>
{
    // A span of this many slots for each value costs about the memory of a hash table with its keys.
    private const int SlotsPerValue = 16;

    // Each slot holds an id plus one.
    private int[]? _direct = [];
    private long _least;

    // Slots are a stride apart, as whole minutes are. Multiplying by the inverse of its odd part, and rotating by its twos,
    // divides a multiple of it exactly, and turns any other distance into one beyond all slots.
    private long _stride = 1;
    private ulong _inverse = 1;
    private int _twos;

    protected override void MapValues(Column flat, int start, Span<int> ids, bool insert)
    {
        var values = ((Column<T>)flat).Values.AsSpan(start, ids.Length);
        var row = 0;
        while (_direct is not null)
        {
            row += MapDirectly(values[row..], ids[row..], insert);
            if (row == values.Length)
            {
                return;
            }

            Widen(values[row..]);
        }

        base.MapValues(flat, start + row, ids[row..], insert);
    }

    /// <summary>Returns how many it has mapped: it stops at a value to insert that lies outside the slots.</summary>
    private int MapDirectly(ReadOnlySpan<T> values, Span<int> ids, bool insert)
    {
        var (direct, least, inverse, twos) = (_direct!, _least, _inverse, _twos);
        for (var row = 0; row < values.Length; row++)
        {
            var at = BitOperations.RotateRight((ulong)(long.CreateTruncating(values[row]) - least) * inverse, twos);
            var slot = at < (ulong)direct.Length ? direct[at] : 0;
            if (slot == 0 && insert)
            {
                if (at >= (ulong)direct.Length)
                {
                    return row;
                }

                slot = direct[at] = ++Count;
            }

            ids[row] = slot - 1;
        }

        return values.Length;
    }

    private void Widen(ReadOnlySpan<T> coming)
    {
        var (old, oldLeast, oldStride) = (_direct!, _least, _stride);
        var (first, last) = (old.AsSpan().IndexOfAnyExcept(0), old.AsSpan().LastIndexOfAnyExcept(0));
        var anchor = first < 0 ? long.CreateTruncating(coming[0]) : oldLeast + (first * oldStride);
        var (least, greatest) = (anchor, first < 0 ? anchor : oldLeast + (last * oldStride));
        var stride = first == last ? 0 : (ulong)oldStride;
        foreach (var given in coming)
        {
            var value = long.CreateTruncating(given);
            (least, greatest) = (Math.Min(least, value), Math.Max(greatest, value));
            for (var rest = (ulong)(value < anchor ? anchor - value : value - anchor); stride != 1 && rest != 0;)
            {
                (stride, rest) = (rest, stride % rest);
            }
        }

        stride = Math.Max(stride, 1);
        var room = Math.Min(Array.MaxLength / 4, SlotsPerValue * ((long)Count + Math.Min(coming.Length * 3, 1 << 14) + coming.Length + 16));
        _direct = null;
        if (least > long.MinValue / 8 && greatest < long.MaxValue / 8 && (greatest - least) / (long)stride is var span && span < room)
        {
            // Spare slots on the side that has grown, so that ascending or descending values do not copy the table each time.
            var spare = first < 0 ? 0 : span / 2;
            (_direct, _least) = (new int[span + 1 + spare], least - (least < oldLeast ? spare * (long)stride : 0));
            (_stride, _twos) = ((long)stride, BitOperations.TrailingZeroCount(stride));
            _inverse = InverseOf(stride >> _twos);
        }

        for (var at = Math.Max(first, 0); at <= last; at++)
        {
            var value = oldLeast + (at * oldStride);
            if (_direct is not null && old[at] != 0)
            {
                _direct[BitOperations.RotateRight((ulong)(value - _least) * _inverse, _twos)] = old[at];
            }
            else if (old[at] != 0)
            {
                Add(T.CreateTruncating(value), TagOf(T.CreateTruncating(value)), old[at] - 1);
            }
        }
    }

    /// <summary>An odd number is its own inverse in three bits, and each step of Newton's method doubles them.</summary>
    private static ulong InverseOf(ulong odd) => Enumerable.Range(0, 5).Aggregate(odd, (inverse, _) => inverse * (2 - (odd * inverse)));
}
