using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>An aggregate's call, compiled.</summary>
internal sealed class CompiledCall(AggregateCall call, bool merges, int[] layout)
{
    public AggregateCall Call { get; } = call;

    public bool Merges { get; } = merges;

    public SqlType[] Types { get; } = Array.ConvertAll(call.Arguments, argument => argument.Type);

    public Evaluator[] Inputs { get; } = Evaluator.CompileAll(merges ? call.States : call.Arguments, layout);

    public Evaluator? Filter { get; } = merges ? null : Evaluator.CompileOptional(call.Filter, layout);

    public SortKeys Order { get; } = new(OrderOf(call), layout);

    // PostgreSQL finds distinct values by sorting them, and an aggregate that makes a list of them shows that order.
    private static SortKey[] OrderOf(AggregateCall call) =>
        call is { IsDistinct: true, States: [], Column.Type.Physical: Physical.Bytes }
        ? [.. call.OrderBy, .. call.Arguments.Select(argument => new SortKey(argument, default))]
        : call.OrderBy;
}

/// <summary>One call's accumulator, with what DISTINCT and ORDER BY keep before it.</summary>
internal sealed class CallState(CompiledCall call, RunContext context)
{
    private readonly KeyTable? _seen = call.Call.IsDistinct ? new KeyTable([BuiltinTypes.Integer, .. call.Types]) : null;

    // For an ordered call: each row's group, its sort keys, then its arguments.
    private readonly List<Batch> _unordered = [];

    public Accumulator Accumulator { get; } = call.Call.Function.Create(new CallContext(call.Types, call.Call.Column.Type, context));

    public async ValueTask AddAsync(Frame rows, int[] groups, RunContext context)
    {
        if (call.Filter is not null && !Narrow(ref rows, ref groups, await call.Filter.SelectAsync(rows, context)))
        {
            return;
        }

        var inputs = await Evaluator.EvaluateAllAsync(call.Inputs, rows, context);
        if (_seen?.InsertNew([GroupColumn(groups, rows.Count), .. inputs], rows.Count) is { } fresh)
        {
            if (!Narrow(ref rows, ref groups, fresh))
            {
                return;
            }

            inputs = Array.ConvertAll(inputs, column => column.Take(fresh));
        }

        if (call.Merges)
        {
            Accumulator.Merge(groups, inputs, rows.Count);
        }
        else if (call.Order.Orders.Length > 0)
        {
            _unordered.Add(new Batch([GroupColumn(groups, rows.Count), .. await call.Order.ComparableAsync(rows, context), .. inputs],
                rows.Count));
        }
        else
        {
            Accumulator.Add(groups, inputs, rows.Count);
        }
    }

    public void Finish(int groupCount, RunContext context)
    {
        Accumulator.Reserve(groupCount);
        if (_unordered.Count > 0)
        {
            var (all, keys) = (Batch.Concat(_unordered), call.Order.Orders.Length);
            foreach (var batch in Operator.InBatches(
                all, RowOrder.Of(all.Columns[1..(1 + keys)], call.Order.Orders, all.Count, context.Cancellation)))
            {
                Accumulator.Add(batch.Columns[0].As<int>().Span, batch.Columns[(1 + keys)..], batch.Count);
            }
        }
    }

    private static Column GroupColumn(int[] groups, int count) =>
        groups.Length == 0 ? Column.Repeat(Physical.Int32, 0, count) : new Column<int>(groups);

    private static bool Narrow(ref Frame rows, ref int[] groups, int[] kept)
    {
        (rows, groups) = (rows.Subset(kept), groups.Length == 0 ? groups : Selections.Pick(groups, kept));
        return kept.Length > 0;
    }
}
