using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class AggregateOperator(Aggregate aggregate, Operator input) : Operator(aggregate)
{
    private readonly Evaluator[] _keys = Evaluator.CompileAll(aggregate.Keys.Select(key => key.Value), input.Layout);
    private readonly SqlType[] _keyTypes = Array.ConvertAll(aggregate.Keys, key => key.Column.Type);
    private readonly bool _endsPipeline = PipelineOperator.EndsAt(aggregate.Input);
    private readonly CompiledCall[] _calls =
        Array.ConvertAll(aggregate.Calls, call => new CompiledCall(call, aggregate.Merges(call), input.Layout));

    /// <summary>Partial results can be handed on at any time, unless a DISTINCT call must see all its values.</summary>
    private bool CanRestart =>
        aggregate is { Phase: AggregatePhase.Partial, Keys: [_, ..] } && !aggregate.Calls.Any(call => call.IsDistinct);

    public override IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var totals = aggregate.Summaries is null ? null : new Queue<RangeTotals>();
        context = _endsPipeline ? context.With(new Scratch()) : context;
        return GroupAsync(input.Run(totals is null ? context : context.Bind(RangeTotals.Variable, totals)), totals, depth: 0, context);
    }

    /// <summary>
    /// Once memory is full, the rows of further groups wait on disk, followed by their keys, and are grouped part by part.
    /// </summary>
    private async IAsyncEnumerable<Batch> GroupAsync(
        IAsyncEnumerable<Batch> batches, Queue<RangeTotals>? totals, int depth, RunContext context)
    {
        using var groups = new OpenGroups(_keyTypes, _calls, aggregate.Phase, context);
        HashPartitions? later = null;
        try
        {
            await foreach (var batch in batches)
            {
                var rows = new Frame(depth == 0 ? batch : new Batch(batch.Columns[..^_keys.Length], batch.Count));
                var keys = depth == 0 ? await Evaluator.EvaluateAllAsync(_keys, rows, context) : batch.Columns[^_keys.Length..];
                if (later is not null)
                {
                    var others = await groups.AddKnownAsync(rows, keys);
                    var otherKeys = Array.ConvertAll(keys, key => key.Take(others));
                    later.Add(new Batch([.. rows.Take(others).ToBatch().Columns, .. otherKeys], others.Length), otherKeys);
                    continue;
                }

                // In sorted rows, all groups but that of a batch's last row are complete.
                if (aggregate.IsStreaming && StartOfLastGroup(keys, rows.Count) is > 0 and var start)
                {
                    await groups.AddAsync(new Frame(batch.Slice(0, start)), Array.ConvertAll(keys, key => key.Slice(0, start)));
                    await foreach (var results in groups.FinishAsync())
                    {
                        yield return results;
                    }

                    rows = new Frame(batch.Slice(start, rows.Count - start));
                    keys = Array.ConvertAll(keys, key => key.Slice(start, rows.Count));
                }

                await groups.AddAsync(rows, keys);
                if (groups.IsFull && CanRestart)
                {
                    await foreach (var results in groups.FinishAsync())
                    {
                        yield return results;
                    }
                }
                else if (groups.IsFull && _keys.Length > 0 && totals is null && !aggregate.IsStreaming && depth < HashPartitions.MaxDepth)
                {
                    later = new HashPartitions(_keyTypes, depth, context);
                }
            }

            while (totals?.TryDequeue(out var ranges) == true)
            {
                groups.Merge(
                    Array.ConvertAll(aggregate.Summaries!.Keys, ranges.Key), aggregate.Calls.Zip(aggregate.Summaries.Calls, ranges.States),
                    ranges.Ranges.Count);
            }

            await foreach (var results in groups.FinishAsync())
            {
                yield return results;
            }

            for (var part = 0; later is not null && part < HashPartitions.Count; part++)
            {
                await foreach (var results in GroupAsync(later.Read(part), null, depth + 1, context.With(null)))
                {
                    yield return results;
                }
            }
        }
        finally
        {
            later?.Dispose();
        }
    }

    private int StartOfLastGroup(Column[] keys, int count)
    {
        var (rows, start) = (new KeyRows(keys.Select((key, i) => _keyTypes[i].ToComparable(key)), count), 0);
        for (var end = count - 1; start < end;)
        {
            var middle = (start + end) / 2;
            (start, end) = rows.Compare(middle, rows, count - 1) == 0 ? (start, middle) : (middle + 1, end);
        }

        return start;
    }
}
