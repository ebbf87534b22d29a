using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Hashing;

/// <summary>
/// The right input of a merge join. It is sorted by its keys, as the left batches are, so one pass over each finds all matches.
/// </summary>
internal sealed class SortedJoinTable(Comparison[] equalities, Column[] rightKeys, int rightCount) : IJoinTable
{
    private readonly Bytes[] _right = Encode(equalities, rightKeys, rightCount);
    private int _next;

    public bool IsUnique => false;

    public IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly) => Pairs(keys, count, firstOnly)
        .Chunk(Batch.PreferredRows).Select(pairs =>
            (Array.ConvertAll(pairs, pair => pair.Left), Array.ConvertAll(pairs, pair => pair.Right)));

    private static Bytes[] Encode(Comparison[] equalities, Column[] keys, int count) =>
        KeyEncoder.Encode([.. keys.Select((key, i) => equalities[i].Left.Type.ToComparable(key))], [], count).Values;

    private IEnumerable<(int Left, int Right)> Pairs(Column[] keys, int count, bool firstOnly)
    {
        var (left, nulls) = (Encode(equalities, keys, count),
            Selections.AnyNull([.. keys.Where((_, i) => equalities[i].Op == CompareOp.Equal)], count));
        for (var row = 0; row < count; row++)
        {
            while (_next < _right.Length && _right[_next].CompareTo(left[row]) < 0)
            {
                _next++;
            }

            for (var other = _next; nulls?[row] != true && other < (firstOnly ? Math.Min(_next + 1, _right.Length) : _right.Length)
                && _right[other].Equals(left[row]); other++)
            {
                yield return (row, other);
            }
        }
    }
}
