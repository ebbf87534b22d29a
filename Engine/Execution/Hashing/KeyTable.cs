using System.Runtime.CompilerServices;
using Granary.Engine.Execution.Evaluation;

namespace Granary.Engine.Execution.Hashing;

/// <summary>
/// Numbers distinct rows from zero, in the order in which they come. Each column is numbered alone, and the numbers are then paired,
/// so that dictionary codes and small ranges of integers need no hashing at all.
/// </summary>
/// <param name="all">All the keys that will be inserted, if they are known. A lone column's ids may then be in any order.</param>
internal sealed class KeyTable(SqlType[] types, Column[]? all = null)
{
    /// <summary>Integers that lie further apart than this are ranked, rather than given a slot for each number between them.</summary>
    private const int MostDenseGap = 4;

    private readonly ValueTable[] _columns = [.. types.Select((type, i) => TableFor(type, all?[i]))];
    private readonly DictionaryMemo?[] _comparables = Array.ConvertAll(types, type => type.HasPhysicalOrder ? null : new DictionaryMemo());
    private readonly PairTable[] _pairs = [.. types.Skip(1).Select(_ => new PairTable())];
    private bool _hasRows;

    public int Count => _pairs.Length > 0 ? _pairs[^1].Count : _columns.Length > 0 ? _columns[0].Count : _hasRows ? 1 : 0;

    /// <summary>About the memory that some of these rows take as new keys.</summary>
    public static long SizeOf(Column[] keys, int count, int fresh) => keys.Sum(key => (key.EstimateSize() * fresh / count) + (48L * fresh));

    public int[] Insert(Column[] keys, int count) => Map(keys, count, insert: true);

    /// <summary>Each row's id, or -1. No row may be inserted afterwards.</summary>
    public int[] Find(Column[] keys, int count) => Map(keys, count, insert: false);

    /// <summary>Either of those, into the caller's memory.</summary>
    public void Map(Column[] keys, Span<int> ids, bool insert)
    {
        _hasRows |= insert && ids.Length > 0;
        if (keys.Length == 0 || !_hasRows)
        {
            ids.Fill(_hasRows ? 0 : -1);
            return;
        }

        using var next = new Temporary<int>(keys.Length > 1 ? ids.Length : 0);
        for (var i = 0; i < keys.Length; i++)
        {
            var values = (keys[i] is DictionaryColumn coded ? _comparables[i]?.Apply(coded, types[i].ToComparable) : null)
                ?? types[i].ToComparable(keys[i]);
            _columns[i].Map(values, i == 0 ? ids : next.Span, insert);
            if (i > 0)
            {
                _pairs[i - 1].Map(ids, i == 1 ? _columns[0].Count : _pairs[i - 2].Count, next.Span, _columns[i].Count, insert);
            }
        }
    }

    /// <summary>The rows that brought new keys, given their ids and the number of keys before and after.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] FirstRows(ReadOnlySpan<int> ids, int before, int after)
    {
        var rows = new int[after - before];
        var areFew = rows.Length * Lanes.Count < ids.Length;
        for (int row = 0, found = 0; found < rows.Length; row++)
        {
            row += areFew ? ids[row..].IndexOf(before + found) : 0;
            rows[found] = row;
            found += ids[row] == before + found ? 1 : 0;
        }

        return rows;
    }

    /// <summary>Inserts rows, and returns those whose keys are new.</summary>
    public int[] InsertNew(Column[] keys, int count)
    {
        var before = Count;
        using var ids = new Temporary<int>(count);
        Map(keys, ids.Span, insert: true);
        return FirstRows(ids.Span, before, Count);
    }

    private static ValueTable TableFor(SqlType type, Column? values) =>
        !type.HasPhysicalOrder ? ValueTable.For(type.ToComparable(ColumnBuilder.For(type.Physical).Build()).Physical)
        : values is { Length: > 0 } && IntegerSet.BitsFor(values) / values.Length is > MostDenseGap and <= IntegerSet.BitsPerValue
            ? new RankTable(IntegerSet.Of(values))
        : ValueTable.For(type.Physical);

    private int[] Map(Column[] keys, int count, bool insert)
    {
        var ids = GC.AllocateUninitializedArray<int>(count);
        Map(keys, ids, insert);
        return ids;
    }
}
