using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>
/// Computes the columns of new rows: a column at a time, unless they must see each other's effects, as nextval and currval do.
/// </summary>
internal sealed class RowEvaluator(Expr[] values, int[] layout)
{
    private readonly Evaluator[] _values = Evaluator.CompileAll(values, layout);

    private readonly bool _rowByRow =
        values.Count(
            value => value.Contains(node => node is Call { Function: { NeedsSession: true, Volatility: Volatility.Volatile } })) > 1;

    public async ValueTask<Batch> EvaluateAsync(Frame input, RunContext context)
    {
        if (!_rowByRow || input.Count <= 1)
        {
            return new Batch(await Evaluator.EvaluateAllAsync(_values, input, context), input.Count);
        }

        var rows = new Batch[input.Count];
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row] = await EvaluateAsync(input.Take([row]), context);
        }

        return Batch.Concat(rows);
    }
}
