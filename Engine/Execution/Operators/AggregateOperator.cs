using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class AggregateOperator(Aggregate aggregate, Operator input) : Operator(aggregate)
{
    private readonly Evaluator[] _keys = Evaluator.CompileAll(aggregate.Keys.Select(key => key.Value), input.Layout);
    private readonly SqlType[] _keyTypes = Array.ConvertAll(aggregate.Keys, key => key.Column.Type);
    private readonly CompiledCall[] _calls =
        Array.ConvertAll(aggregate.Calls, call => new CompiledCall(call, aggregate.Merges(call), input.Layout));

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var (groups, totals) = (NewGroups(context), aggregate.Summaries is null ? null : new Queue<RangeTotals>());
        await foreach (var batch in input.Run(totals is null ? context : context.Bind(RangeTotals.Variable, totals)))
        {
            var rows = new Frame(batch);
            var keys = await Evaluator.EvaluateAllAsync(_keys, rows, context);

            // In sorted rows, all groups but that of a batch's last row are complete.
            if (aggregate.IsStreaming && StartOfLastGroup(keys, rows.Count) is > 0 and var start)
            {
                await groups.AddAsync(rows.Take(Selections.Range(0, start)), Array.ConvertAll(keys, key => key.Slice(0, start)));
                foreach (var results in groups.Finish(aggregate.Phase))
                {
                    yield return results;
                }

                (groups, rows) = (NewGroups(context), rows.Take(Selections.Range(start, rows.Count - start)));
                keys = Array.ConvertAll(keys, key => key.Slice(start, rows.Count));
            }

            await groups.AddAsync(rows, keys);
        }

        while (totals?.TryDequeue(out var ranges) == true)
        {
            groups.Merge(
                Array.ConvertAll(aggregate.Summaries!.Keys, ranges.Key), aggregate.Calls.Zip(aggregate.Summaries.Calls, ranges.States),
                ranges.Ranges.Count);
        }

        foreach (var results in groups.Finish(aggregate.Phase))
        {
            yield return results;
        }
    }

    private Groups NewGroups(RunContext context) => new(_keyTypes, Array.ConvertAll(_calls, call => new CallState(call, context)), context);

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

    /// <summary>The groups that are open, with the state of each call.</summary>
    private sealed class Groups(SqlType[] keyTypes, CallState[] states, RunContext context)
    {
        private readonly KeyTable _table = new(keyTypes);
        private readonly ColumnBuilder[] _keyValues = Array.ConvertAll(keyTypes, type => ColumnBuilder.For(type.Physical));

        public async ValueTask AddAsync(Frame rows, Column[] keys)
        {
            var groups = Find(keys, rows.Count);
            foreach (var state in states)
            {
                await state.AddAsync(rows, groups, context);
            }
        }

        public void Merge(Column[] keys, IEnumerable<Column[]> partials, int count)
        {
            var groups = Find(keys, count);
            foreach (var (state, partial) in states.Zip(partials))
            {
                state.Accumulator.Merge(groups, partial, count);
            }
        }

        public IEnumerable<Batch> Finish(AggregatePhase phase)
        {
            var total = keyTypes.Length == 0 ? 1 : _table.Count;
            Array.ForEach(states, state => state.Finish(total, context));
            for (var start = 0; start < total; start += Batch.PreferredRows)
            {
                var count = Math.Min(Batch.PreferredRows, total - start);
                var results = states.SelectMany(state => phase == AggregatePhase.Partial
                    ? state.Accumulator.States(start, count)
                    : [state.Accumulator.Results(start, count)]);
                yield return new Batch([.. _keyValues.Select(values => values.Build().Slice(start, count)), .. results], count);
            }
        }

        private int[] Find(Column[] keys, int count)
        {
            var before = _table.Count;
            var groups = keys.Length == 0 ? [] : _table.Insert(keys, count);
            var firsts = _table.FirstRows(groups, before);
            for (var i = 0; i < keys.Length && firsts.Length > 0; i++)
            {
                _keyValues[i].AppendRows(keys[i], firsts);
            }

            foreach (var state in states)
            {
                state.Accumulator.Reserve(Math.Max(_table.Count, 1));
            }

            return groups;
        }
    }
}
