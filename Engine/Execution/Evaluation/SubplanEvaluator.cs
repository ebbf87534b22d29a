using Granary.Engine.Execution.Operators;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Runs a subquery for each row, or just once while the values that it takes from outside stay the same.</summary>
internal sealed class SubplanEvaluator : Evaluator
{
    private readonly Subplan _subplan;
    private readonly Operator _plan;
    private readonly int[] _variables;
    private readonly int[] _positions;
    private readonly bool _isVolatile;
    private readonly Evaluator? _test;
    private readonly (Evaluator Outer, Evaluator Inner, SqlType Type)? _equality;

    public SubplanEvaluator(Subplan subplan, int[] layout)
    {
        (_subplan, _plan) = (subplan, Operator.Compile(subplan.Plan));
        _variables = [.. subplan.Plan.FreeVariables()];
        _positions = Array.ConvertAll(_variables, id => Array.LastIndexOf(layout, id));
        _isVolatile = subplan.Plan.IsVolatile();
        var (inner, innerIds) = (LayoutOf(subplan.Plan.Output()), subplan.Plan.OutputIds());
        if (subplan.Test is Comparison { Op: CompareOp.Equal } equal && !equal.Left.ColumnIds().Overlaps(innerIds)
            && equal.Right.ColumnIds().IsSubsetOf(innerIds))
        {
            _equality = (Compile(equal.Left, layout), Compile(equal.Right, inner), equal.Left.Type);
        }
        else
        {
            _test = CompileOptional(subplan.Test, [.. layout, .. inner]);
        }
    }

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        if (Array.TrueForAll(_positions, position => position < 0))
        {
            return await AnswerAsync(await RunAsync(rows, 0, context), rows, context);
        }

        var results = ColumnBuilder.For(_subplan.Type.Physical, rows.Count);
        for (var row = 0; row < rows.Count; row++)
        {
            results.AppendRow(await AnswerAsync(await RunAsync(rows, row, context), rows.Take([row]), context), 0);
        }

        return results.Build();
    }

    private async ValueTask<Outcome> RunAsync(Frame rows, int row, RunContext context)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        var values = new object?[_variables.Length];
        var inner = context;
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = _positions[i] < 0 ? context.Variable(_variables[i]) : rows[_positions[i]].GetValue(row);
            inner = inner.Bind(_variables[i], values[i]);
        }

        var last = context.StateOf<Outcome>(this);
        if (last.Values is null || !last.Values.SequenceEqual(values) || (_isVolatile && values.Any(value => value is not RowBuffer)))
        {
            var wanted = _subplan.Kind switch { SubplanKind.Exists => 1, SubplanKind.Scalar => 2, _ => int.MaxValue };
            (last.Rows, last.Set) = (await _plan.CollectAsync(inner, wanted), null);
            last.Values = values;
        }

        return last;
    }

    private async ValueTask<Column> AnswerAsync(Outcome outcome, Frame outer, RunContext context)
    {
        var found = outcome.Rows;
        switch (_subplan.Kind)
        {
            case SubplanKind.Exists:
                return Column.Repeat(Physical.Boolean, found.Count > 0, outer.Count);
            case SubplanKind.Scalar:
                return found.Count > 1
                    ? throw new SqlException(SqlState.CardinalityViolation,
                        "more than one row returned by a subquery used as an expression")
                    : Column.Repeat(_subplan.Type.Physical, found.Count == 0 ? null : found.Columns[0].GetValue(0), outer.Count);
            case SubplanKind.Array:
                return Column.Repeat(Physical.Bytes, ArrayIntrinsics.Collect(found.Columns[0], _subplan.Plan.Output()[0].Type),
                    outer.Count);
        }

        if (found.Count == 0)
        {
            return Column.Repeat(Physical.Boolean, false, outer.Count);
        }

        if (_equality is var (left, right, type))
        {
            outcome.Set ??= new ValueSet(type.ToComparable(await right.EvaluateAsync(new Frame(found), context)));
            return outcome.Set.Contains(type.ToComparable(await left.EvaluateAsync(outer, context)));
        }

        var results = new ColumnBuilder<bool>(outer.Count);
        for (var row = 0; row < outer.Count; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var tests = await _test!.EvaluateAsync(
                Frame.Beside(outer.Take(Selections.Repeat(row, found.Count)), new Frame(found)), context);
            results.AppendValue(Selections.True(tests).Length > 0 ? true : Selections.AnyNull([tests], found.Count)?.Contains(true) == true
                ? null : false);
        }

        return results.Build();
    }

    private sealed class Outcome
    {
        public object?[]? Values { get; set; }

        public Batch Rows { get; set; } = Batch.Unit;

        public ValueSet? Set { get; set; }
    }
}
