using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Hands the keys that a join has hashed to the scan that feeds its other side. With an index there, the join becomes one batch of
/// lookups; without, the scan skips ranges and drops rows before it decodes their other columns.
/// </summary>
internal sealed class AddJoinFilters(Planner planner)
{
    /// <summary>Finding a key costs about as much as fetching this many of its rows.</summary>
    private const int FetchesPerKey = 4;

    /// <summary>A filter must be likely to drop at least half of a table that has at least this many rows.</summary>
    private const int FewestRowsToFilter = 1000;

    public PlanNode Apply(PlanNode plan) => plan.RewriteUp(step =>
        step is Join { IsLateral: false, KeepsLeft: false } join
            ? join.SplitCondition().Keys.Where(key => key.Op == CompareOp.Equal && !key.Right.HasSubplan()).Aggregate(join, Add)
            : step);

    private Join Add(Join join, Comparison key)
    {
        var (variable, isLookup) = (planner.Columns.New("keys", BuiltinTypes.Void), false);
        PlanNode? Restrict(TableScan scan, Expr value)
        {
            var rows = planner.Estimator.RowsOf(scan.Table);
            var fetches = join.Right.Rows * (FetchesPerKey + (rows / (planner.Estimator.Find(value)?.Distinct ?? rows)));
            var looksUp = planner.Options is { UsesNestedLoops: true, UsesIndexes: true } && ChooseIndexes.CanLookUp(scan, value)
                && (!planner.Options.UsesHashJoins || fetches * Costs.RowsPerFetch(scan) < rows);
            var isSelective = rows >= FewestRowsToFilter && join.Right.Rows * 2 < (planner.Estimator.Find(key.Right)?.Rows ?? scan.Rows);
            isLookup |= looksUp;
            return looksUp || isSelective
                ? scan with { Filter = Conditions.All([scan.Filter, new InKeys(value, variable) { IsFew = looksUp }]) }
                : null;
        }

        Computed[] filters = [.. join.KeyFilters, new Computed(variable, key.Right)];
        return Descend(join.Left, key.Left, Restrict) is { } left
            ? join with { Left = left, KeyFilters = filters, IsLookup = join.IsLookup || isLookup }
            : join;
    }

    /// <summary>A join that hands down no keys of its own passes those for its right key on to the left one, which equals it.</summary>
    private static PlanNode? Alongside(Join join, ColumnRef column, Expr value, Func<TableScan, Expr, PlanNode?> restrict) =>
        join is { Kind: JoinKind.Inner, KeyFilters: [] } && value is ColumnRef
        && Array.Find(join.SplitCondition().Keys, key => key.Op == CompareOp.Equal && key.Right.SameAs(column)) is { } equal
            ? Descend(join.Left, equal.Left, restrict)
            : null;

    /// <summary>Follows a column down to its scan, through steps where dropping a row by that column changes no other row.</summary>
    private static PlanNode? Descend(PlanNode node, Expr value, Func<TableScan, Expr, PlanNode?> restrict)
    {
        StackGuard.Check();
        if (value.WithoutWidening() is not ColumnRef column)
        {
            return null;
        }

        PlanNode? Below(UnaryNode step, Computed[] items) =>
            Array.Exists(items, item => item.Column.Id == column.Id)
                && Descend(step.Input, new Project(step.Input, items).Inline(value), restrict) is { } input
                ? step with { Input = input }
                : null;
        return node switch
        {
            TableScan scan => scan.Find(column) is null ? null : restrict(scan, value),
            Project project => Below(project, project.Items),
            Aggregate aggregate => Below(aggregate, aggregate.Keys),
            Filter or Sort or SecurityBarrier => Below((UnaryNode)node, [Computed.Kept(column)]),
            Join { IsLateral: false } join when join.Left.OutputIds().Contains(column.Id) =>
                Descend(join.Left, value, restrict) is { } left ? join with { Left = left } : null,
            Join { IsLateral: false } join => Descend(join.Right, value, restrict) is { } right
                ? join with { Right = right, Left = Alongside(join, column, value, restrict) ?? join.Left }
                : null,
            _ => null,
        };
    }
}
