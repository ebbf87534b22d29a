using System.Buffers.Binary;
using Granary.Engine.Execution.Evaluation;

namespace Granary.Engine.Execution.Sorting;

/// <summary>Sorts rows by 64-bit words of their keys, and looks at a further word only among rows that tie. It is stable.</summary>
internal sealed class RowOrder
{
    private const int BytesPerWord = 7;

    private readonly Column[] _keys;
    private readonly SortOrder[] _orders;
    private readonly int[] _rows;
    private readonly ulong[] _words;
    private readonly Stack<(int Start, int Count, int Key, int Depth)> _ties = new();

    private RowOrder(Column[] comparable, SortOrder[] orders, int count)
    {
        _keys = Array.ConvertAll(comparable, key => Wordable(key.Flatten()));
        (_orders, _rows, _words) = (orders, Selections.Range(0, count), new ulong[count]);
    }

    /// <summary>The rows in sorted order.</summary>
    public static int[] Of(Column[] comparable, SortOrder[] orders, int count, CancellationToken cancellation)
    {
        var order = new RowOrder(comparable, orders, count);
        order.Later(0, count, 0, 0);
        while (order._ties.TryPop(out var tie))
        {
            cancellation.ThrowIfCancellationRequested();
            order.Sort(tie.Start, tie.Count, tie.Key, tie.Depth);
        }

        return order._rows;
    }

    private static Column Wordable(Column flat)
    {
        if (flat is Column<Numeric> numbers && flat.Length > 0 && HaveOneScale(numbers))
        {
            return new Column<long>(Array.ConvertAll(numbers.Values, number => number.Units), numbers.Nulls, flat.Length);
        }

        return flat.Physical is Physical.Numeric or Physical.Interval
            ? new Column<Bytes>(KeyEncoder.Encode([flat], [], flat.Length).Values, Selections.AnyNull([flat], flat.Length), flat.Length)
            : flat;
    }

    private static bool HaveOneScale(Column<Numeric> numbers)
    {
        foreach (var number in numbers.Span)
        {
            if (!number.IsSmall || number.Scale != numbers.Values[0].Scale)
            {
                return false;
            }
        }

        return true;
    }

    // Seven bytes, then how many were left, up to eight: so a shorter value comes first, and eight means that more follow.
    private static ulong WordOf(ReadOnlySpan<byte> value, int depth)
    {
        var rest = value[(depth * BytesPerWord)..];
        Span<byte> word = stackalloc byte[8];
        word.Clear();
        rest[..Math.Min(rest.Length, BytesPerWord)].CopyTo(word);
        word[BytesPerWord] = (byte)Math.Min(rest.Length, BytesPerWord + 1);
        return BinaryPrimitives.ReadUInt64BigEndian(word);
    }

    private void Later(int start, int count, int key, int depth)
    {
        if (count > 1)
        {
            _ties.Push((start, count, key, depth));
        }
    }

    private void Sort(int start, int count, int key, int depth)
    {
        var rows = _rows.AsSpan(start, count);
        if (key == _keys.Length)
        {
            rows.Sort();
            return;
        }

        if (depth == 0 && _keys[key].MayHaveNulls)
        {
            var nulls = MoveNulls(rows, _keys[key], _orders[key].NullsFirst);
            Later(_orders[key].NullsFirst ? start : start + count - nulls, nulls, key + 1, 0);
            (start, count) = (_orders[key].NullsFirst ? start + nulls : start, count - nulls);
            rows = _rows.AsSpan(start, count);
        }

        var words = _words.AsSpan(start, count);
        var flip = _orders[key].Descending ? ulong.MaxValue : 0;
        var column = _keys[key];
        for (var i = 0; i < count; i++)
        {
            words[i] = flip ^ column switch
            {
                Column<long> values => (ulong)(values.Values[rows[i]] ^ long.MinValue),
                Column<int> values => (ulong)(values.Values[rows[i]] ^ long.MinValue),
                Column<Bytes> values => WordOf(values.Values[rows[i]].Span, depth),
                Column<double> values => KeyEncoder.OrderedBits(values.Values[rows[i]]),
                Column<float> values => KeyEncoder.OrderedBits(values.Values[rows[i]]),
                Column<short> values => (ulong)(values.Values[rows[i]] ^ long.MinValue),
                _ => ((Column<bool>)column).Values[rows[i]] ? 1UL : 0,
            };
        }

        words.Sort(rows);
        for (int from = 0, to = 1; from < count; from = to++)
        {
            while (to < count && words[to] == words[from])
            {
                to++;
            }

            var goesOn = column.Physical == Physical.Bytes && (byte)(words[from] ^ flip) > BytesPerWord;
            Later(start + from, to - from, goesOn ? key : key + 1, goesOn ? depth + 1 : 0);
        }
    }

    private static int MoveNulls(Span<int> rows, Column key, bool toFront)
    {
        var front = 0;
        for (var i = 0; i < rows.Length; i++)
        {
            if (key.IsNull(rows[i]) == toFront)
            {
                (rows[front], rows[i]) = (rows[i], rows[front]);
                front++;
            }
        }

        return toFront ? front : rows.Length - front;
    }
}
