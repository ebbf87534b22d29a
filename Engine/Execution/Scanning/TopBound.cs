using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Scanning;

/// <summary>The worst first key that a top-N sort still accepts, by which the scan below it skips blocks and rows.</summary>
internal sealed record TopBound(TableScan Scan, int Ordinal, SortOrder Order)
{
    public const int Variable = int.MinValue + 3;

    public object? Worst { get; set; }

    /// <summary>Follows a key down to its scan, through steps where dropping a row changes no other row.</summary>
    public static TopBound? Find(PlanNode node, Expr key, SortOrder order)
    {
        StackGuard.Check();
        return key is not ColumnRef { Type.HasPhysicalOrder: true } column ? null : node switch
        {
            TableScan scan => scan.Find(column) is { Ordinal: >= 0 } found
                ? new TopBound(scan, found.Ordinal, order with { NullsFirst = order.NullsFirst && !RefusesNull(scan, column) })
                : null,
            Project project when Array.Find(project.Items, item => item.Column.Id == column.Id) is { } item =>
                Find(project.Input, item.Value, order),
            Filter filter => Find(filter.Input, key, order),
            Join { IsLateral: false, KeepsRight: false } join => Find(join.Left, key, order),
            _ => null,
        };
    }

    /// <summary>A bound refuses NULL, so it does not serve a block whose NULLs would come first.</summary>
    public object? For(RowBlock block, ScanLeaf leaf) =>
        Worst is null || (Order.NullsFirst && block.MayHaveNulls(leaf.OrdinalOf(Ordinal))) ? null : Worst;

    public ColumnBound BoundAt(object worst, ScanLeaf leaf) =>
        new(leaf.OrdinalOf(Ordinal), Order.Descending ? worst : null, true, Order.Descending ? null : worst, true);

    private static bool RefusesNull(TableScan scan, ColumnRef column) => scan.Filter.Conjuncts().Any(term =>
        (term is Not { Operand: IsNull test } && test.Operand.SameAs(column))
        || (term is Comparison { Op: not CompareOp.NotDistinct } && Array.Exists(term.Operands(), column.SameAs)));
}
