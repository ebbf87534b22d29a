using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Execution.Spilling;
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

    public SortKeys Order { get; } = new(merges ? [] : OrderOf(call), layout);

    // PostgreSQL finds distinct values by sorting them, and an aggregate that makes a list of them shows that order.
    private static SortKey[] OrderOf(AggregateCall call) =>
        call is { IsDistinct: true, States: [], Column.Type.Physical: Physical.Bytes }
        ? [.. call.OrderBy, .. call.Arguments.Select(argument => new SortKey(argument, default))]
        : call.OrderBy;
}

/// <summary>One call's accumulator, with what DISTINCT and ORDER BY keep before it.</summary>
internal sealed class CallState(CompiledCall call, bool hasKeys, RunContext context) : IDisposable
{
    // Both take rows of the sort keys, the group, and then the arguments.
    private readonly DistinctRows? _distinct =
        call.Call.IsDistinct ? new DistinctRows(hasKeys ? [BuiltinTypes.Integer, .. call.Types] : call.Types, context) : null;
    private readonly Sorter? _sorter = call.Order.Orders.Length == 0
        ? null
        : new Sorter(call.Order.Orders, rows => new(rows.Columns[..call.Order.Orders.Length]), context);

    private GroupedRows? _filtered;

    public Accumulator Accumulator { get; } = call.Call.Function.Create(new CallContext(call.Types, call.Call.Column.Type, context));

    public async ValueTask AddAsync(Frame rows, GroupedRows groups)
    {
        if (call.Filter is not null)
        {
            var kept = await call.Filter.SelectAsync(rows, context);
            (_filtered ??= new()).Start(kept.Length, hasKeys);
            Lanes.Gather<int>(groups.Ids, hasKeys ? kept : [], _filtered.Ids);
            (rows, groups) = (rows.Subset(kept), _filtered);
        }

        if (rows.Count == 0)
        {
            return;
        }

        var inputs = await Evaluator.EvaluateAllAsync(call.Inputs, rows, context);
        if (_distinct is null && _sorter is null)
        {
            if (call.Merges)
            {
                Accumulator.Merge(groups.Ids, inputs, rows.Count);
            }
            else
            {
                Accumulator.Add(groups, inputs);
            }

            return;
        }

        var group = hasKeys ? new Column<int>(groups.Ids.ToArray()) : Column.Repeat(Physical.Int32, 0, rows.Count);
        var whole = new Batch([.. await call.Order.ComparableAsync(rows, context), group, .. inputs], rows.Count);
        await PassOnAsync(_distinct is null ? whole : whole.Take(_distinct.Add(whole)));
    }

    public async ValueTask FinishAsync(int groupCount)
    {
        Accumulator.Reserve(groupCount);
        await foreach (var rows in _distinct?.FinishAsync() ?? AsyncEnumerable.Empty<Batch>())
        {
            await PassOnAsync(rows);
        }

        await foreach (var rows in _sorter?.ReadAsync() ?? AsyncEnumerable.Empty<Batch>())
        {
            Accumulate(rows);
        }
    }

    public void Dispose()
    {
        _distinct?.Dispose();
        _sorter?.Dispose();
    }

    private ValueTask PassOnAsync(Batch rows)
    {
        if (rows.Count > 0 && _sorter is null)
        {
            Accumulate(rows);
        }

        return rows.Count > 0 && _sorter is not null ? _sorter.AddAsync(context.Scratch?.Keep(rows) ?? rows) : default;
    }

    private void Accumulate(Batch rows) => Accumulator.Add(
        hasKeys ? rows.Columns[call.Order.Orders.Length].As<int>().Span : [], rows.Columns[(call.Order.Orders.Length + 1)..], rows.Count);
}
