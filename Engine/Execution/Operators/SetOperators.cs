using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class FirstPerKeyOperator(FirstPerKey first, Operator input) : Operator(first)
{
    private readonly Evaluator[] _keys = Evaluator.CompileAll(first.Keys, input.Layout);
    private readonly SqlType[] _types = Array.ConvertAll(first.Keys, key => key.Type);

    public override IAsyncEnumerable<Batch> Run(RunContext context) =>
        (first.IsSorted ? OfSorted(context) : OfAny(context)).Where(rows => rows.Count > 0);

    private async IAsyncEnumerable<Batch> OfSorted(RunContext context)
    {
        KeyRows? previous = null;
        await foreach (var batch in input.Run(context))
        {
            Column[] keys =
                [.. (await Evaluator.EvaluateAllAsync(_keys, new Frame(batch), context)).Select((key, i) => _types[i].ToComparable(key))];
            var (changes, current) = (SortKeys.Changes(keys, batch.Count), new KeyRows(keys, batch.Count));
            (changes[0], previous) = (previous is null || current.Compare(0, previous, previous.Count - 1) != 0, current);
            yield return batch.Take(RowFlags.Where(changes, wanted: true));
        }
    }

    private async IAsyncEnumerable<Batch> OfAny(RunContext context)
    {
        using var distinct = new DistinctRows(_types, context);
        await foreach (var batch in input.Run(context))
        {
            var keys = await Evaluator.EvaluateAllAsync(_keys, new Frame(batch), context);
            yield return batch.Take(distinct.Add(new Batch([.. batch.Columns, .. keys], batch.Count)));
        }

        await foreach (var rows in distinct.FinishAsync())
        {
            yield return new Batch(rows.Columns[..Layout.Length], rows.Count);
        }
    }
}

internal sealed class SetDifferenceOperator(SetDifference set, Operator left, Operator right) : Operator(set)
{
    private readonly SqlType[] _types = Array.ConvertAll(set.Output(), column => column.Type);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        KeyedInput Keyed(Operator side) => new(() => side.Run(context), rows => new(rows.Columns));
        await foreach (var (lefts, rights) in PartitionedPair.Of(Keyed(left), Keyed(right), _types, context))
        {
            var (others, table) = (rights.Count == 0 ? right.Nulls(0) : Batch.Concat(rights), new KeyTable(_types));
            var otherIds = table.Insert(others.Columns, others.Count);
            var unmatched = new int[table.Count];
            Array.ForEach(otherIds, id => unmatched[id]++);
            using var distinct = new DistinctRows(_types, context);
            var candidates = lefts ?? left.Run(context);
            await foreach (var batch in set.All
                ? candidates : candidates.Select(rows => rows.Take(distinct.Add(rows))).Concat(distinct.FinishAsync()))
            {
                var ids = table.Find(batch.Columns, batch.Count);
                if (Selections.Where(batch.Count, row => (ids[row] >= 0 && unmatched[ids[row]]-- > 0) == set.IsIntersect) is [_, ..] rows)
                {
                    yield return batch.Take(rows);
                }
            }
        }
    }
}
