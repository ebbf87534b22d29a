using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>Rows of comparable columns, in ascending order with NULLs last, or in just the opposite one.</summary>
public sealed class KeyRows(IEnumerable<Column> comparable, int count, bool backward = false)
{
    private readonly Column[] _parts = [.. comparable.Select(part => part.Flatten())];

    public int Count { get; } = count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Compare(int row, KeyRows other, int otherRow)
    {
        for (var i = 0; i < _parts.Length; i++)
        {
            var order = _parts[i] switch
            {
                Column<long> part => Compare(part, row, other._parts[i], otherRow),
                Column<int> part => Compare(part, row, other._parts[i], otherRow),
                Column<Bytes> part => Compare(part, row, other._parts[i], otherRow),
                Column<double> part => Compare(part, row, other._parts[i], otherRow),
                Column<Numeric> part => Compare(part, row, other._parts[i], otherRow),
                Column<short> part => Compare(part, row, other._parts[i], otherRow),
                Column<float> part => Compare(part, row, other._parts[i], otherRow),
                Column<bool> part => Compare(part, row, other._parts[i], otherRow),
                var part => Compare((Column<Interval>)part, row, other._parts[i], otherRow),
            };
            if (order != 0)
            {
                return backward ? -order : order;
            }
        }

        return 0;
    }

    /// <summary>
    /// In sorted rows, the first from <paramref name="start"/> on that comes after another's row; unless
    /// <paramref name="skipsEqual"/>, one that equals it will do. A near one is found soonest.
    /// </summary>
    public int Seek(int start, KeyRows other, int otherRow, bool skipsEqual)
    {
        var (low, high, least) = (start, start, skipsEqual ? 1 : 0);
        for (var step = 1; high < Count && Compare(high, other, otherRow) < least; step *= 2)
        {
            (low, high) = (high + 1, Math.Min(high + step, Count));
        }

        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = Compare(middle, other, otherRow) < least ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Compare<T>(Column<T> part, int row, Column other, int otherRow)
        where T : struct
    {
        var theirs = (Column<T>)other;
        var (isNull, otherIsNull) = (part.IsNull(row), theirs.IsNull(otherRow));
        return isNull || otherIsNull ? isNull.CompareTo(otherIsNull) : PhysicalOrder.Compare(part.Values[row], theirs.Values[otherRow]);
    }
}
