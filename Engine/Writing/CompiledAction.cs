using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Security;

namespace Granary.Engine.Writing;

/// <summary>A <see cref="WriteAction"/> over an input's layout.</summary>
internal sealed class CompiledAction(WriteAction action, TableDef table, int[] layout)
{
    private readonly Evaluator? _condition = Evaluator.CompileOptional(action.Condition, layout);
    private readonly Evaluator[] _shared = Evaluator.CompileAll(action.Shared.Select(shared => shared.Value), layout);
    private readonly RowEvaluator _values = new(action.Values, [.. layout, .. action.Shared.Select(shared => shared.Column.Id)]);

    private readonly (string Message, Evaluator Fails)[] _oldChecks = Compile(action.Checks?.Old ?? [], layout);
    private readonly (string Message, Evaluator Fails)[] _newChecks =
        Compile(action.Checks?.New ?? [], Evaluator.LayoutOf(action.Checks?.Row ?? []));

    public WriteKind Kind => action.Kind;

    public RowLockMode Lock { get; } = action.Kind == WriteKind.Update ? TableWriter.LockFor(table, action.Assigned) : RowLockMode.Update;

    public async ValueTask<int[]> SelectAsync(Batch input, RunContext context) =>
        _condition is null ? Selections.Range(0, input.Count) : await _condition.SelectAsync(new Frame(input), context);

    /// <summary>The new rows; null for a delete.</summary>
    public async ValueTask<Batch?> RowsAsync(Batch input, RunContext context)
    {
        await CheckAsync(_oldChecks, input, context);
        var frame = new Frame(input);
        frame = _shared.Length == 0 ? frame : frame.With(await Evaluator.EvaluateAllAsync(_shared, frame, context));
        return Kind == WriteKind.Delete ? null : await _values.EvaluateAsync(frame, context);
    }

    /// <summary>
    /// Fails unless the row policies admit new rows. It comes after BEFORE triggers, and before any constraint can tell of others.
    /// </summary>
    public ValueTask AdmitAsync(Batch? rows, RunContext context) => rows is null ? default : CheckAsync(_newChecks, rows, context);

    private static (string, Evaluator)[] Compile(RowCheck[] checks, int[] layout) =>
        Array.ConvertAll(checks, check => (check.Message, Evaluator.Compile(new Not(Conditions.IsTrue(check.Condition)), layout)));

    private static async ValueTask CheckAsync((string Message, Evaluator Fails)[] checks, Batch rows, RunContext context)
    {
        foreach (var (message, fails) in checks)
        {
            if (await fails.SelectAsync(new Frame(rows), context) is not [])
            {
                throw Rights.Refusal(message);
            }
        }
    }
}
