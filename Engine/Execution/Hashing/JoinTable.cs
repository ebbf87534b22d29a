using System.Runtime.CompilerServices;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Hashing;

/// <summary>The rows of a join's right input by key.</summary>
internal abstract class JoinTable(Comparison[] equalities)
{
    private int[] _lefts = [];
    private int[] _rights = [];
    private int _pairs;

    /// <summary>Whether no left row can have more than one match.</summary>
    public bool IsUnique { get; protected init; }

    protected Comparison[] Equalities => equalities;

    /// <summary>The pairs of a left and a right row with equal keys, in the left rows' order, a batch at a time.</summary>
    public abstract IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly);

    /// <summary>Flags the rows that match nothing, because a key is NULL.</summary>
    protected bool[]? Unmatchable(Column[] keys, int count) => !Array.Exists(keys, key => key.MayHaveNulls)
        ? null
        : Selections.AnyNull([.. keys.Where((_, i) => equalities[i].Op == CompareOp.Equal)], count);

    /// <summary>Returns whether the pairs so far fill a batch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected bool AddPair(int left, int right)
    {
        if (_pairs == _lefts.Length)
        {
            Array.Resize(ref _lefts, Math.Max(16, 2 * _pairs));
            Array.Resize(ref _rights, _lefts.Length);
        }

        (_lefts[_pairs], _rights[_pairs]) = (left, right);
        return ++_pairs == 2 * Batch.PreferredRows;
    }

    protected bool TryTakePairs(out (int[] Lefts, int[] Rights) pairs)
    {
        (pairs, _pairs) = ((_lefts[.._pairs], _rights[.._pairs]), 0);
        return pairs.Lefts.Length > 0;
    }
}

/// <summary>Finds rows by hashing. With no keys, every row matches.</summary>
internal sealed class HashJoinTable : JoinTable
{
    private readonly KeyTable _keys;
    // The rows of key k are _rows[_starts[k].._starts[k + 1]]. If keys are unique, there is one at k.
    private readonly int[] _starts;
    private readonly int[] _rows;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public HashJoinTable(Comparison[] equalities, Column[] keys, int count)
        : base(equalities)
    {
        _keys = new KeyTable(Array.ConvertAll(equalities, equality => equality.Left.Type), count == 0 ? null : keys);
        var ids = count == 0 ? [] : _keys.Insert(keys, count);
        IsUnique = _keys.Count == count;
        var (starts, rows) = (_starts, _rows) = (IsUnique ? [] : new int[_keys.Count + 2], GC.AllocateUninitializedArray<int>(count));
        foreach (var id in IsUnique ? [] : ids)
        {
            starts[id + 2]++;
        }

        for (var id = 2; id < starts.Length; id++)
        {
            starts[id] += starts[id - 1];
        }

        for (var row = 0; row < ids.Length; row++)
        {
            rows[starts.Length == 0 ? ids[row] : starts[ids[row] + 1]++] = row;
        }
    }

    public int KeyCount => _keys.Count;

    public override IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly)
    {
        using var ids = new Temporary<int>(count);
        using var unmatched = new Temporary<bool>(count);
        _keys.Map(keys, ids.Span, insert: false);
        unmatched.Span.Clear();
        RowFlags.Outside(ids.Span, 0, int.MaxValue, unmatched.Span);
        RowFlags.Combine(unmatched.Span, Unmatchable(keys, count), FlagRule.Either);
        var lefts = RowFlags.Where(unmatched.Span, wanted: false);
        var rights = GC.AllocateUninitializedArray<int>(lefts.Length);
        Lanes.Gather<int>(ids.Span, lefts, rights);
        if (!IsUnique && !firstOnly)
        {
            return MatchAll(lefts, rights);
        }

        if (!IsUnique)
        {
            Lanes.Gather<int>(_starts, rights, rights);
        }

        Lanes.Gather<int>(_rows, rights, rights);
        return lefts.Length == 0 ? [] : [(lefts, rights)];
    }

    private IEnumerable<(int[], int[])> MatchAll(int[] lefts, int[] ids)
    {
        for (var place = (Left: 0, Skipped: 0); place.Left < lefts.Length;)
        {
            place = AddPairs(lefts, ids, place.Left, place.Skipped);
            if (TryTakePairs(out var pairs))
            {
                yield return pairs;
            }
        }
    }

    /// <summary>Goes on from a left row, some of whose matches are done, until a batch is full. Returns where it has come to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Left, int Skipped) AddPairs(int[] lefts, int[] ids, int left, int skipped)
    {
        for (var (starts, rows) = (_starts, _rows); left < lefts.Length; left++, skipped = 0)
        {
            for (int start = starts[ids[left]], at = start + skipped, end = starts[ids[left] + 1]; at < end;)
            {
                if (AddPair(lefts[left], rows[at++]))
                {
                    return (left, at - start);
                }
            }
        }

        return (left, 0);
    }
}
