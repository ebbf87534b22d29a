using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Hashing;

/// <summary>The rows of a join's right input by key.</summary>
internal interface IJoinTable
{
    /// <summary>Whether no left row can have more than one match.</summary>
    bool IsUnique { get; }

    /// <summary>The pairs of a left and a right row with equal keys, in the left rows' order, a batch at a time.</summary>
    IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly);
}

/// <summary>Finds rows by hashing. With no keys, every row matches.</summary>
internal sealed class JoinTable : IJoinTable
{
    private readonly Comparison[] _equalities;
    private readonly KeyTable _keys;

    // The rows of key k are _rows[_starts[k].._starts[k + 1]]. If keys are unique, a key's id is its row.
    private readonly int[] _starts = [];
    private readonly int[] _rows = [];

    public JoinTable(Comparison[] equalities, Column[] keys, int count)
    {
        (_equalities, _keys) = (equalities, new KeyTable(Array.ConvertAll(equalities, equality => equality.Left.Type)));
        var ids = _keys.Insert(keys, count);
        IsUnique = _keys.Count == count;
        if (IsUnique)
        {
            return;
        }

        (_starts, _rows) = (new int[_keys.Count + 2], new int[count]);
        foreach (var id in ids)
        {
            _starts[id + 2]++;
        }

        for (var id = 2; id < _starts.Length; id++)
        {
            _starts[id] += _starts[id - 1];
        }

        for (var row = 0; row < count; row++)
        {
            _rows[_starts[ids[row] + 1]++] = row;
        }
    }

    public bool IsUnique { get; }

    public int KeyCount => _keys.Count;

    public IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly)
    {
        var ids = _keys.Find(keys, count);
        var nulls = Selections.AnyNull([.. keys.Where((_, i) => _equalities[i].Op == CompareOp.Equal)], count);
        for (var row = 0; nulls is not null && row < count; row++)
        {
            ids[row] = nulls[row] ? -1 : ids[row];
        }

        return IsUnique || firstOnly ? MatchOnce(ids) : MatchAll(ids);
    }

    private (int[], int[])[] MatchOnce(int[] ids)
    {
        var lefts = GC.AllocateUninitializedArray<int>(ids.Length);
        var found = 0;
        for (var row = 0; row < ids.Length; row++)
        {
            var id = ids[row];
            (lefts[found], ids[found]) = (row, id);
            found += id < 0 ? 0 : 1;
        }

        for (var i = 0; !IsUnique && i < found; i++)
        {
            ids[i] = _rows[_starts[ids[i]]];
        }

        return found == 0 ? [] : found == ids.Length ? [(lefts, ids)] : [(lefts[..found], ids[..found])];
    }

    private IEnumerable<(int[], int[])> MatchAll(int[] ids)
    {
        var (lefts, rights) = (new List<int>(), new List<int>());
        for (var row = 0; row < ids.Length; row++)
        {
            for (var at = ids[row] < 0 ? 0 : _starts[ids[row]]; ids[row] >= 0 && at < _starts[ids[row] + 1]; at++)
            {
                lefts.Add(row);
                rights.Add(_rows[at]);
                if (lefts.Count == Batch.PreferredRows)
                {
                    yield return ([.. lefts], [.. rights]);
                    lefts.Clear();
                    rights.Clear();
                }
            }
        }

        if (lefts.Count > 0)
        {
            yield return ([.. lefts], [.. rights]);
        }
    }
}
