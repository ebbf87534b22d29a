using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Sorting;

/// <summary>Compiled sort keys.</summary>
internal sealed class SortKeys(SortKey[] keys, int[] layout)
{
    private readonly Evaluator[] _values = Evaluator.CompileAll(keys.Select(key => key.Value), layout);

    public SortOrder[] Orders { get; } = Array.ConvertAll(keys, key => key.Order);

    /// <summary>For each row of comparable columns, whether it differs from the row before. The first row does.</summary>
    public static bool[] Changes(IEnumerable<Column> comparable, int count)
    {
        var changes = new bool[count];
        changes[0] = true;
        foreach (var key in comparable)
        {
            var same = Comparisons.Compare(CompareOp.NotDistinct, key.Slice(0, count - 1), key.Slice(1, count - 1));
            for (var row = 1; row < count; row++)
            {
                changes[row] |= !same.Values[row - 1];
            }
        }

        return changes;
    }

    public async ValueTask<Column[]> ComparableAsync(Frame rows, RunContext context)
    {
        var columns = new Column[keys.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = await ComparableAsync(i, rows, context);
        }

        return columns;
    }

    public async ValueTask<Column> ComparableAsync(int key, Frame rows, RunContext context) =>
        keys[key].Value.Type.ToComparable(await _values[key].EvaluateAsync(rows, context));

    public async ValueTask<int[]> OrderAsync(Batch rows, RunContext context) =>
        rows.Count == 0 ? [] : RowOrder.Of(await ComparableAsync(new Frame(rows), context), Orders, rows.Count, context.Cancellation);
}
