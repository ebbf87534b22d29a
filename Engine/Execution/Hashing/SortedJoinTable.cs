using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Hashing;

/// <summary>
/// A window of the right input of a merge join. It is sorted by its keys, as the left batches are, so one pass over each finds all matches.
/// </summary>
internal sealed class SortedJoinTable(Comparison[] equalities, Column[] rightKeys, int rightCount) : JoinTable(equalities)
{
    private readonly KeyRows _right = KeysOf(equalities, rightKeys, rightCount);
    private int _next;

    public static KeyRows KeysOf(Comparison[] equalities, Column[] keys, int count) =>
        new(keys.Select((key, i) => equalities[i].Left.Type.ToComparable(key)), count);

    public override IEnumerable<(int[] Lefts, int[] Rights)> Match(Column[] keys, int count, bool firstOnly)
    {
        var (left, nulls) = (KeysOf(Equalities, keys, count), Unmatchable(keys, count));
        for (var row = 0; row < count && _next < _right.Count; row++)
        {
            var order = _right.Compare(_next, left, row);
            while (order < 0 && ++_next < _right.Count)
            {
                order = _right.Compare(_next, left, row);
            }

            for (var other = _next; order == 0 && nulls?[row] != true;)
            {
                if (AddPair(row, other++) && TryTakePairs(out var full))
                {
                    yield return full;
                }

                order = firstOnly || other == _right.Count ? 1 : _right.Compare(other, left, row);
            }
        }

        if (TryTakePairs(out var rest))
        {
            yield return rest;
        }
    }
}
