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
        var (direct, least) = (_direct!, _least);
        for (var row = 0; row < values.Length; row++)
        {
            var at = (ulong)(long.CreateTruncating(values[row]) - least);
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
        var old = _direct!;
        var (low, high) = (coming[0], coming[0]);
        foreach (var value in coming)
        {
            (low, high) = (T.Min(low, value), T.Max(high, value));
        }

        var (least, greatest) = (Int128.CreateTruncating(low), Int128.CreateTruncating(high));
        if (old.Length > 0)
        {
            (least, greatest) = (Int128.Min(least, _least), Int128.Max(greatest, (Int128)_least + old.Length - 1));
        }

        var room = Math.Min(Array.MaxLength / 4, SlotsPerValue * ((long)Count + coming.Length + 16));
        if (greatest - least < room && least > long.MinValue / 2 && greatest < long.MaxValue / 2)
        {
            // Spare slots on the side that has grown, so that ascending or descending values do not copy the table each time.
            var spare = old.Length / 2;
            var first = (long)least - (least < _least ? spare : 0);
            _direct = new int[(int)(greatest - least + 1) + spare];
            old.AsSpan().CopyTo(_direct.AsSpan(old.Length == 0 ? 0 : (int)(_least - first)));
            _least = first;
            return;
        }

        _direct = null;
        for (var at = 0; at < old.Length; at++)
        {
            if (old[at] != 0)
            {
                var value = T.CreateTruncating(_least + at);
                Add(value, TagOf(value), old[at] - 1);
            }
        }
    }
}
