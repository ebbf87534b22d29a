using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Windows;

/// <summary>Sorts its input with the comparable keys as further columns, and then computes a few whole partitions at a time.</summary>
internal sealed class WindowOperator(Window window, Operator input) : Operator(window)
{
    private const int StepRows = 16 * Batch.PreferredRows;

    private readonly SortKeys _keys = new([.. window.PartitionBy, .. window.OrderBy], input.Layout);
    private readonly WindowEvaluator[] _calls =
        Array.ConvertAll(window.Calls, call => new WindowEvaluator(call, window.OrderBy.FirstOrDefault()?.Order ?? default, input.Layout));

    private int Width => input.Layout.Length;

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        using var sorter = new Sorter(_keys.Orders, rows => new(rows.Columns[Width..]), context);
        await foreach (var batch in input.Run(context))
        {
            await sorter.AddAsync(new Batch([.. batch.Columns, .. await _keys.ComparableAsync(new Frame(batch), context)], batch.Count));
        }

        await using var steps = new SortedSteps(sorter.ReadAsync());
        var streams = sorter.HasSpilled && Array.TrueForAll(window.Calls, call => LongPartition.CanCompute(call, window));
        var (partitionKeys, least) = (new Range(Width, Width + window.PartitionBy.Length), context.Input.WorkMemory > 0 ? 1 : StepRows);
        while (await steps.NextAsync(partitionKeys, least, most: streams ? 2 * least : int.MaxValue) is { } rows)
        {
            await foreach (var batch in steps.EndsInGroup
                ? ComputeLongAsync(rows, steps, partitionKeys, context) : ComputeAsync(rows, context))
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<Batch> ComputeAsync(Batch sorted, RunContext context)
    {
        var (rows, keys) = (new Frame(new Batch(sorted.Columns[..Width], sorted.Count)), sorted.Columns[Width..]);
        var partitions = new RowGroups(SortKeys.Changes(keys[..window.PartitionBy.Length], rows.Count));
        var peers = new RowGroups(SortKeys.Changes(keys, rows.Count));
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

    private async IAsyncEnumerable<Batch> ComputeLongAsync(Batch start, SortedSteps steps, Range partitionKeys, RunContext context)
    {
        using var spool = new Spool(context);
        await foreach (var rows in steps.RestOfGroupAsync(start, partitionKeys))
        {
            spool.Add(rows);
        }

        await foreach (var rows in new LongPartition(window, _calls, Width, context).ComputeAsync(spool))
        {
            foreach (var batch in InBatches(rows, Selections.Range(0, rows.Count)))
            {
                yield return batch;
            }
        }
    }
}
