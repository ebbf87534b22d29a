using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Execution.Windows;

/// <summary>Computes a partition that is too long for memory piece by piece. Each piece ends between two groups of peers.</summary>
internal sealed class LongPartition(Window window, WindowEvaluator[] calls, int width, RunContext context)
{
    /// <summary>The fewest rows of a piece but the last, and so the farthest that a call may look to either side.</summary>
    private const int PieceRows = 2 * Batch.PreferredRows;

    private readonly Accumulator?[] _totals = new Accumulator?[calls.Length];
    private long _rowsBefore;
    private long _peerGroupsBefore;

    private enum Need
    {
        /// <summary>All the partition's rows at once.</summary>
        Everything,

        /// <summary>One aggregate of the whole partition.</summary>
        Total,

        /// <summary>The aggregate of the earlier pieces.</summary>
        RunningTotal,

        /// <summary>The number of earlier rows, or groups of peers.</summary>
        Position,

        /// <summary>A few rows of the pieces on either side.</summary>
        Neighbours,
    }

    public static bool CanCompute(WindowCall call, Window window) => NeedOf(call, window) != Need.Everything;

    public async IAsyncEnumerable<Batch> ComputeAsync(Spool rows)
    {
        var batches = Enumerable.Range(0, rows.Count).Select(number => rows[number]);
        foreach (var (i, call) in calls.Index().Where(call => NeedOf(call.Item.Call, window) is Need.Total or Need.RunningTotal))
        {
            _totals[i] = call.NewAccumulator(context);
            foreach (var batch in NeedOf(call.Call, window) == Need.Total ? batches : [])
            {
                context.Cancellation.ThrowIfCancellationRequested();
                await call.AddAllAsync(_totals[i]!, new Frame(batch), context);
            }
        }

        await using var steps = new SortedSteps(batches.ToAsyncEnumerable());
        ValueTask<Batch?> NextAsync() => steps.NextAsync(width.., PieceRows, most: window.OrderBy.Length == 0 ? PieceRows : int.MaxValue);
        for (var (before, piece) = (default(Batch), await NextAsync()); piece is not null;)
        {
            var after = await NextAsync();
            yield return await ComputeAsync(before, piece, after);
            (before, piece) = (piece, after);
        }
    }

    private static Need NeedOf(WindowCall call, Window window)
    {
        var isPlain =
            call is { Function: AggregateFunction, Exclusion: FrameExclusion.NoOthers, Start.Kind: FrameBoundKind.UnboundedPreceding };
        var hasPeers = window.OrderBy.Length > 0;
        return (call.Function is WindowFunction ? call.Function.Name : null) switch
        {
            "row_number" => Need.Position,
            "rank" or "dense_rank" when hasPeers => Need.Position,
            "lag" or "lead" when call.Arguments.Length == 1 || IsNear(call.Arguments[1]) => Need.Neighbours,
            null when isPlain && (call.End.Kind == FrameBoundKind.UnboundedFollowing
                || (call is { End.Kind: FrameBoundKind.CurrentRow, Unit: not FrameUnit.Rows } && !hasPeers)) => Need.Total,
            null when isPlain && call.End.Kind == FrameBoundKind.CurrentRow => Need.RunningTotal,
            null or "first_value" or "last_value" or "nth_value" when call.Unit == FrameUnit.Rows
                && new[] { call.Start, call.End }.All(edge => edge.Kind == FrameBoundKind.CurrentRow || IsNear(edge.Offset)) =>
                    Need.Neighbours,
            _ => Need.Everything,
        };
    }

    private static bool IsNear(Expr? offset) =>
        offset is not null
            && new FoldConstants().Fold(offset) is Constant { Value: >= -PieceRows and <= PieceRows or >= 0L and <= (long)PieceRows };

    private async ValueTask<Batch> ComputeAsync(Batch? before, Batch piece, Batch? after)
    {
        var (results, own) = (new Column[calls.Length], Describe(piece));
        var around = new Lazy<(Frame Rows, RowGroups Partition, RowGroups Peers)>(
            () => Describe(Batch.Concat([.. new[] { before, piece, after }.OfType<Batch>()])));
        foreach (var (i, call) in calls.Index())
        {
            var need = NeedOf(call.Call, window);
            var (rows, partition, peers) = need == Need.Neighbours ? around.Value : own;
            var values = need == Need.Total
                ? Column.Repeat(_totals[i]!.Results(0, 1), piece.Count)
                : await call.ComputeAsync(rows, partition, peers, context, _totals[i]);
            var offset = call.Call.Function.Name == "dense_rank" ? _peerGroupsBefore : _rowsBefore;
            results[i] = need == Need.Neighbours ? values.Slice(before?.Count ?? 0, piece.Count)
                : need == Need.Position ? new Column<long>(Array.ConvertAll(values.As<long>().Values, position => position + offset))
                : values;
        }

        (_rowsBefore, _peerGroupsBefore) = (_rowsBefore + piece.Count, _peerGroupsBefore + own.Peers.Count);
        return own.Rows.With(results).ToBatch();
    }

    private (Frame Rows, RowGroups Partition, RowGroups Peers) Describe(Batch rows) => (
        new Frame(new Batch(rows.Columns[..width], rows.Count)), new RowGroups(SortKeys.Changes([], rows.Count)),
        new RowGroups(SortKeys.Changes(rows.Columns[width..], rows.Count)));
}
