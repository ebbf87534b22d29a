using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Execution.Windows;

/// <summary>Finds one end of every row's frame.</summary>
internal sealed class FrameFinder(FrameUnit unit, FrameEdge edge, bool isStart, SortOrder order, int[] layout)
{
    private readonly Evaluator? _offset = Evaluator.CompileOptional(edge.Offset, []);
    private readonly Evaluator? _reach = Evaluator.CompileOptional(edge.Reach, layout);
    private readonly Evaluator? _key = Evaluator.CompileOptional(edge.Key, layout);

    public async ValueTask<int[]> FindAsync(Frame rows, RowGroups partitions, RowGroups peers, RunContext context)
    {
        var offset = _offset is null ? null : Checked(await _offset.ValueAsync(context));
        var (keys, reaches) = _key is null
            ? default
            : (await _key.EvaluateAsync(rows, context), await _reach!.EvaluateAsync(rows, context));
        var step = Math.Min(offset as long? ?? 0, int.MaxValue) * (edge.Kind == FrameBoundKind.Preceding ? -1 : 1);
        var past = isStart ? 0 : 1;
        var edges = new int[rows.Count];
        for (var row = 0; row < edges.Length; row++)
        {
            var (first, end) = (partitions.Start(row), partitions.End(row));
            var found = edge.Kind == FrameBoundKind.UnboundedPreceding ? first
                : edge.Kind == FrameBoundKind.UnboundedFollowing ? end
                : unit == FrameUnit.Rows ? row + step + past
                : keys is null || keys.IsNull(row) ? peers.StartOfGroup(peers.GroupOf(row) + (keys is null ? step : 0) + past)
                : Search(keys, Reach(keys.GetValue(row)!, reaches!.GetValue(row)!), first, end);
            edges[row] = (int)Math.Clamp(found, first, end);
        }

        return edges;
    }

    private object Checked(object? offset)
    {
        var which = isStart ? "starting" : "ending";
        var isNegative = offset is not null && PhysicalOrder.CompareValues(offset, Column.Of(edge.Offset!.Type.Physical, null) switch
        {
            Column<Interval> => default(Interval),
            Column<Numeric> => default(Numeric),
            _ => Convert.ChangeType(0, offset.GetType(), System.Globalization.CultureInfo.InvariantCulture),
        }) < 0;
        return offset is null ? throw new SqlException(SqlState.NullValueNotAllowed, $"frame {which} offset must not be null")
            : isNegative || offset is double.NaN or Numeric { Kind: NumericKind.NaN }
                ? throw new SqlException(
                    SqlState.InvalidPrecedingOrFollowingSize,
                    unit == FrameUnit.Range
                        ? "invalid preceding or following size in window function"
                        : $"frame {which} offset must not be negative")
                : offset;
    }

    /// <summary>An infinite distance back from an infinite key reaches every number, as PostgreSQL has it, and is not NaN.</summary>
    private object Reach(object key, object reach) => (key, reach) switch
    {
        (double infinite, double.NaN) when !double.IsNaN(infinite) =>
            isStart == order.Descending ? double.PositiveInfinity : double.NegativeInfinity,
        (Numeric { Kind: not NumericKind.NaN }, Numeric { Kind: NumericKind.NaN }) =>
            new Numeric(isStart == order.Descending ? NumericKind.PositiveInfinity : NumericKind.NegativeInfinity),
        _ => reach,
    };

    /// <summary>The first row that is at or, for an end, beyond the reach.</summary>
    private int Search(Column keys, object reach, int low, int high)
    {
        while (low < high)
        {
            var middle = (low + high) / 2;
            var side = keys.GetValue(middle) is { } key
                ? Comparisons.CompareValues(edge.Key!.Type, key, reach) * (order.Descending ? -1 : 1)
                : order.NullsFirst ? -1 : 1;
            (low, high) = side >= (isStart ? 0 : 1) ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}
