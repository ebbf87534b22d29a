using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Execution.Windows;

/// <summary>A window call, compiled.</summary>
internal sealed class WindowEvaluator(WindowCall call, SortOrder order, int[] layout)
{
    private readonly Evaluator[] _arguments = Evaluator.CompileAll(call.Arguments, layout);
    private readonly Evaluator? _filter = Evaluator.CompileOptional(call.Filter, layout);
    private readonly FrameFinder _start = new(call.Unit, call.Start, isStart: true, order, layout);
    private readonly FrameFinder _end = new(call.Unit, call.End, isStart: false, order, layout);

    public WindowCall Call => call;

    public Accumulator NewAccumulator(RunContext context)
    {
        var accumulator = ((AggregateFunction)call.Function).Create(SiteOf(context));
        accumulator.Reserve(1);
        return accumulator;
    }

    public async ValueTask AddAllAsync(Accumulator accumulator, Frame rows, RunContext context)
    {
        if ((_filter is null ? rows : await _filter.FilterAsync(rows, context)) is { Count: > 0 } kept)
        {
            var arguments = await Evaluator.EvaluateAllAsync(_arguments, kept, context);
            accumulator.Add([], arguments, kept.Count);
        }
    }

    /// <summary>For a running aggregate, <paramref name="earlier"/> may hold the rows of the partition that came before these.</summary>
    public async ValueTask<Column> ComputeAsync(
        Frame rows, RowGroups partitions, RowGroups peers, RunContext context, Accumulator? earlier = null)
    {
        var (starts, ends) = (await _start.FindAsync(rows, partitions, peers, context),
            await _end.FindAsync(rows, partitions, peers, context));
        var window = new WindowRows(rows.Count, partitions, peers, starts, ends, call.Exclusion);
        var kept = _filter is null ? Selections.Range(0, rows.Count) : await _filter.SelectAsync(rows, context);
        var arguments = kept.Length == 0 ? [] : await Evaluator.EvaluateAllAsync(_arguments, rows.Subset(kept), context);
        if (call.Function is WindowFunction function)
        {
            return function.Body(window, arguments, SiteOf(context));
        }

        // Where each row's arguments are, or -1 if the filter drops it.
        var positions = Selections.Repeat(-1, rows.Count);
        for (var i = 0; i < kept.Length; i++)
        {
            positions[kept[i]] = i;
        }

        return Aggregate(window, new Batch(arguments, kept.Length), positions, earlier, context);
    }

    private CallContext SiteOf(RunContext context) =>
        new(Array.ConvertAll(call.Arguments, argument => argument.Type), call.Column.Type, context);

    /// <summary>A frame that only grows from the one before, as a running total's does, adds just its new rows.</summary>
    private Column Aggregate(WindowRows window, Batch arguments, int[] positions, Accumulator? state, RunContext context)
    {
        var results = ColumnBuilder.For(call.Column.Type.Physical, window.Count);
        Column? result = null;
        var (start, end) = (0, 0);
        for (var row = 0; row < window.Count; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var grows = state is not null && call.Exclusion == FrameExclusion.NoOthers && window.FrameStarts[row] == start
                && window.FrameEnds[row] >= end;
            if (!grows)
            {
                (state, result) = (NewAccumulator(context), null);
            }

            (start, var nextEnd) = (window.FrameStarts[row], Math.Max(window.FrameStarts[row], window.FrameEnds[row]));
            int[] added = [.. (grows ? Enumerable.Range(end, nextEnd - end) : window.FrameOf(row)).Select(other => positions[other])
                .Where(at => at >= 0)];
            if (added.Length > 0)
            {
                state!.Add([], arguments.Take(added).Columns, added.Length);
                result = null;
            }

            end = nextEnd;
            results.AppendRow(result ??= state!.Results(0, 1), 0);
        }

        return results.Build();
    }
}
