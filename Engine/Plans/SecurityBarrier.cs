using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>
/// Marks rows that a policy or a view has filtered. A condition that could tell of the hidden rows, by an error or a side effect,
/// stays above it. It is gone from the plan that runs.
/// </summary>
public sealed record SecurityBarrier(PlanNode Input) : UnaryNode(Input)
{
    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with { Input = input(Input) };

    /// <summary>Comparisons may pass, so that indexes and pruning work as ever.</summary>
    public bool Admits(Expr condition) => !condition.HasSubplan() && !condition.IsVolatile() && IsLeakproof(condition, this.OutputIds());

    private static bool IsLeakproof(Expr expr, HashSet<int> rowIds) => !expr.ColumnIds().Overlaps(rowIds)
        || (expr.WithoutWidening() is var plain and (ColumnRef or Relabel or Comparison or Junction or Not or IsNull or InArray)
            && Array.TrueForAll(plain.Operands(), operand => IsLeakproof(operand, rowIds)));
}

/// <summary>A condition of a row policy, and what to say of a row that does not meet it.</summary>
public sealed record RowCheck(string Message, Expr Condition)
{
    public static RowCheck[] Map(RowCheck[] checks, Func<Expr, Expr> map) =>
        Array.ConvertAll(checks, check => check with { Condition = map(check.Condition) });
}

/// <summary>What policies ask of an action's input, and of the new row, which they read as <paramref name="Row"/>.</summary>
public sealed record RowChecks(RowCheck[] Old, ColumnRef[] Row, RowCheck[] New);
