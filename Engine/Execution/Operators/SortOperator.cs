using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class SortOperator(Sort sort, Operator input) : Operator(sort)
{
    /// <summary>More first rows than this are found by sorting all, which can spill.</summary>
    private const int MostCandidates = 100_000;

    private readonly SortKeys _keys = new(sort.Keys, input.Layout);
    private readonly Evaluator? _top = Evaluator.CompileOptional(sort.Top, []);
    private readonly TopBound? _bound =
        sort is { Top: not null, Keys: [var first, ..] } ? TopBound.Find(sort.Input, first.Value, first.Order) : null;

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var top = _top is not null && await _top.ValueAsync(context) is long wanted and >= 0 and < int.MaxValue / 4
            ? (int)wanted
            : int.MaxValue;
        if (top > MostCandidates)
        {
            using var sorter = new Sorter(_keys.Orders, unsorted => _keys.ComparableAsync(new Frame(unsorted), context), context);
            await foreach (var batch in input.Run(context))
            {
                await sorter.AddAsync(batch);
            }

            Profile.Add(context, sort, Measure.SpilledBytes, sorter.SpilledBytes);
            await foreach (var batch in sorter.ReadAsync())
            {
                yield return batch;
            }

            yield break;
        }

        var rows = await CollectCandidatesAsync(Math.Max(top, 1), context);
        var order = await _keys.OrderAsync(rows, context);
        foreach (var batch in InBatches(rows, order.Length > top ? order[..top] : order))
        {
            yield return batch;
        }
    }

    /// <summary>Keeps little more than the best rows so far, and turns others away by their first key alone.</summary>
    private async ValueTask<Batch> CollectCandidatesAsync(int top, RunContext context)
    {
        var (kept, count) = (new List<Batch>(), 0);
        var (worst, bound) = (default(Column), _bound is null ? null : _bound with { });
        await foreach (var batch in input.Run(bound is null ? context : context.Bind(TopBound.Variable, bound)))
        {
            var candidates = worst is null ? batch : batch.Take(await NoWorseAsync(batch, worst, context));
            kept.Add(candidates);
            if ((count += candidates.Count) >= (2 * top) + 256 || kept.Count > 8 + top)
            {
                var rows = Batch.Concat(kept);
                var order = await _keys.OrderAsync(rows, context);
                var best = rows.Take(order.AsSpan(0, Math.Min(top, order.Length)));
                (kept, count) = ([best], best.Count);
                worst = count < top ? null : await _keys.ComparableAsync(0, new Frame(best).Take([top - 1]), context);
                worst = worst?.IsNull(0) == false ? worst : null;
                bound?.Worst = worst?.GetValue(0);
            }
        }

        return count == 0 ? Nulls(0) : Batch.Concat(kept);
    }

    private async ValueTask<int[]> NoWorseAsync(Batch batch, Column worst, RunContext context)
    {
        var (order, first) = (_keys.Orders[0], await _keys.ComparableAsync(0, new Frame(batch), context));
        var test = Comparisons.Compare(
            order.Descending ? CompareOp.GreaterOrEqual : CompareOp.LessOrEqual, first, Column.Repeat(worst, batch.Count));
        var flags = Selections.Flags(test);
        RowFlags.Combine(flags, order.NullsFirst ? test.Nulls : null, FlagRule.Either);
        return RowFlags.Where(flags, wanted: true);
    }
}

internal sealed class LimitOperator(Limit limit, Operator input) : Operator(limit)
{
    private readonly Evaluator? _count = Evaluator.CompileOptional(limit.Count, []);
    private readonly Evaluator? _offset = Evaluator.CompileOptional(limit.Offset, []);
    private readonly SortKeys _ties = new(limit.Ties, input.Layout);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var skip = (_offset is null ? null : (long?)await _offset.ValueAsync(context)) ?? 0;
        var left = (_count is null ? null : (long?)await _count.ValueAsync(context)) ?? long.MaxValue;
        if (skip < 0 || left < 0)
        {
            throw skip < 0
                ? new SqlException(SqlState.InvalidRowCountInResultOffsetClause, "OFFSET must not be negative")
                : new SqlException(SqlState.InvalidRowCountInLimitClause, "LIMIT must not be negative");
        }

        if (left == 0)
        {
            yield break;
        }

        Batch? last = null;
        await foreach (var batch in input.Run(context))
        {
            var start = (int)Math.Min(skip, batch.Count);
            var count = (int)Math.Min(left, batch.Count - start);
            (skip, left) = (skip - start, left - count);
            if (left == 0 && limit.Ties.Length > 0)
            {
                last ??= batch.Slice(start + count - 1, 1);
                count += await CountTiesAsync(last, batch.Slice(start + count, batch.Count - start - count), context);
            }

            if (count > 0)
            {
                yield return batch.Slice(start, count);
            }

            if (left == 0 && (last is null || start + count < batch.Count))
            {
                break;
            }
        }
    }

    private async ValueTask<int> CountTiesAsync(Batch last, Batch following, RunContext context)
    {
        var rows = Batch.Concat([last, following]);
        var change = Array.IndexOf(SortKeys.Changes(await _ties.ComparableAsync(new Frame(rows), context), rows.Count), true, 1);
        return change < 0 ? following.Count : change - 1;
    }
}
