using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Execution.Windows;

internal sealed class WindowOperator(Window window, Operator input) : Operator(window)
{
    private readonly SortKeys _keys = new([.. window.PartitionBy, .. window.OrderBy], input.Layout);
    private readonly CompiledCall[] _calls =
        Array.ConvertAll(window.Calls, call => new CompiledCall(call, window.OrderBy.FirstOrDefault()?.Order ?? default, input.Layout));

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var unsorted = await input.CollectAsync(context);
        if (unsorted.Count == 0)
        {
            yield break;
        }

        var keys = await _keys.ComparableAsync(new Frame(unsorted), context);
        var order = RowOrder.Of(keys, _keys.Orders, unsorted.Count, context.Cancellation);
        var (rows, sortedKeys) = (new Frame(unsorted).Take(order), Array.ConvertAll(keys, key => key.Take(order)));
        var partitions = new RowGroups(SortKeys.Changes(sortedKeys[..window.PartitionBy.Length], rows.Count));
        var peers = new RowGroups(SortKeys.Changes(sortedKeys, rows.Count));
        var results = new Column[_calls.Length];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = await _calls[i].ComputeAsync(rows, partitions, peers, context);
        }

        foreach (var batch in InBatches(rows.With(results).ToBatch(), Selections.Range(0, rows.Count)))
        {
            yield return batch;
        }
    }

    private sealed class CompiledCall(WindowCall call, SortOrder order, int[] layout)
    {
        private readonly Evaluator[] _arguments = Evaluator.CompileAll(call.Arguments, layout);
        private readonly Evaluator? _filter = Evaluator.CompileOptional(call.Filter, layout);
        private readonly FrameFinder _start = new(call.Unit, call.Start, isStart: true, order, layout);
        private readonly FrameFinder _end = new(call.Unit, call.End, isStart: false, order, layout);

        public async ValueTask<Column> ComputeAsync(Frame rows, RowGroups partitions, RowGroups peers, RunContext context)
        {
            var (starts, ends) = (await _start.FindAsync(rows, partitions, peers, context),
                await _end.FindAsync(rows, partitions, peers, context));
            var window = new WindowRows(rows.Count, partitions, peers, starts, ends, call.Exclusion);
            var site = new CallContext(Array.ConvertAll(call.Arguments, argument => argument.Type), call.Column.Type, context);
            var kept = _filter is null ? Selections.Range(0, rows.Count) : await _filter.SelectAsync(rows, context);
            var arguments = kept.Length == 0 ? [] : await Evaluator.EvaluateAllAsync(_arguments, rows.Subset(kept), context);
            if (call.Function is WindowFunction function)
            {
                return function.Body(window, arguments, site);
            }

            // Where each row's arguments are, or -1 if the filter drops it.
            var positions = Selections.Repeat(-1, rows.Count);
            for (var i = 0; i < kept.Length; i++)
            {
                positions[kept[i]] = i;
            }

            return Aggregate(window, new Batch(arguments, kept.Length), positions, site);
        }

        /// <summary>A frame that only grows from the one before, as a running total's does, adds just its new rows.</summary>
        private Column Aggregate(WindowRows window, Batch arguments, int[] positions, CallContext site)
        {
            var results = ColumnBuilder.For(call.Column.Type.Physical, window.Count);
            Accumulator? state = null;
            Column? result = null;
            var (start, end) = (0, 0);
            for (var row = 0; row < window.Count; row++)
            {
                site.Cancellation.ThrowIfCancellationRequested();
                var grows = state is not null && call.Exclusion == FrameExclusion.NoOthers && window.FrameStarts[row] == start
                    && window.FrameEnds[row] >= end;
                if (!grows)
                {
                    (state, result) = (((AggregateFunction)call.Function).Create(site), null);
                    state.Reserve(1);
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
}
