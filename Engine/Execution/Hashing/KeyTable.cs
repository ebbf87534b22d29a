namespace Granary.Engine.Execution.Hashing;

/// <summary>
/// Numbers distinct rows from zero, in the order in which they come. Each column is numbered alone, and the numbers are then paired,
/// so that dictionary codes and small ranges of integers need no hashing at all.
/// </summary>
internal sealed class KeyTable(SqlType[] types)
{
    private readonly ValueTable[] _columns = Array.ConvertAll(types, type => ValueTable.For(Comparable(type)));
    private readonly PairTable[] _pairs = [.. types.Skip(1).Select(_ => new PairTable())];
    private bool _hasRows;

    public int Count => _pairs.Length > 0 ? _pairs[^1].Count : _columns.Length > 0 ? _columns[0].Count : _hasRows ? 1 : 0;

    /// <summary>About the memory that some of these rows take as new keys.</summary>
    public static long SizeOf(Column[] keys, int count, int fresh) => keys.Sum(key => (key.EstimateSize() * fresh / count) + (48L * fresh));

    public int[] Insert(Column[] keys, int count)
    {
        _hasRows |= count > 0;
        return Map(keys, count, insert: true);
    }

    /// <summary>Each row's id, or -1. No row may be inserted afterwards.</summary>
    public int[] Find(Column[] keys, int count) => Count == 0 ? Evaluation.Selections.Repeat(-1, count) : Map(keys, count, insert: false);

    /// <summary>The rows that brought new keys, given what <see cref="Insert"/> returned and <see cref="Count"/> before it.</summary>
    public int[] FirstRows(int[] ids, int before)
    {
        var rows = new int[Count - before];
        for (int row = 0, found = 0; found < rows.Length; row++)
        {
            row += ids[row] == before + found ? 0 : ids.AsSpan(row).IndexOf(before + found);
            rows[found++] = row;
        }

        return rows;
    }

    /// <summary>Inserts rows, and returns those whose keys are new.</summary>
    public int[] InsertNew(Column[] keys, int count)
    {
        var before = Count;
        return FirstRows(Insert(keys, count), before);
    }

    private static Physical Comparable(SqlType type) =>
        type.HasPhysicalOrder ? type.Physical : type.ToComparable(ColumnBuilder.For(type.Physical).Build()).Physical;

    private int[] Map(Column[] keys, int count, bool insert)
    {
        var ids = keys.Length == 0 ? new int[count] : GC.AllocateUninitializedArray<int>(count);
        var next = keys.Length > 1 ? GC.AllocateUninitializedArray<int>(count) : [];
        for (var i = 0; i < keys.Length; i++)
        {
            var values = types[i].ToComparable(keys[i]);
            if (insert)
            {
                _columns[i].Insert(values, i == 0 ? ids : next);
            }
            else
            {
                _columns[i].Find(values, i == 0 ? ids : next);
            }

            if (i > 0)
            {
                _pairs[i - 1].Map(ids, i == 1 ? _columns[0].Count : _pairs[i - 2].Count, next, _columns[i].Count, insert);
            }
        }

        return ids;
    }
}
