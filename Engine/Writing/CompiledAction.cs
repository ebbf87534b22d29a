using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Catalogs;
using Granary.Engine.Plans;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>A <see cref="WriteAction"/> over an input's layout.</summary>
internal sealed class CompiledAction(WriteAction action, TableDef table, int[] layout)
{
    private readonly Evaluator? _condition = Evaluator.CompileOptional(action.Condition, layout);
    private readonly Evaluator[] _shared = Evaluator.CompileAll(action.Shared.Select(shared => shared.Value), layout);
    private readonly RowEvaluator _values = new(action.Values, [.. layout, .. action.Shared.Select(shared => shared.Column.Id)]);

    public WriteKind Kind => action.Kind;

    public RowLockMode Lock { get; } = action.Kind == WriteKind.Update ? TableWriter.LockFor(table, action.Assigned) : RowLockMode.Update;

    public async ValueTask<int[]> SelectAsync(Batch input, RunContext context) =>
        _condition is null ? Selections.Range(0, input.Count) : await _condition.SelectAsync(new Frame(input), context);

    /// <summary>The new rows; null for a delete.</summary>
    public async ValueTask<Batch?> RowsAsync(Batch input, RunContext context)
    {
        var frame = new Frame(input);
        frame = _shared.Length == 0 ? frame : frame.With(await Evaluator.EvaluateAllAsync(_shared, frame, context));
        return Kind == WriteKind.Delete ? null : await _values.EvaluateAsync(frame, context);
    }
}
