using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Tells the scan of a system relation which oid or name the filter above it wants, so that it makes no other rows.</summary>
internal static class KeySystemScans
{
    public static PlanNode Apply(PlanNode plan) => plan.RewriteUp(step => step is Filter { Input: SystemScan scan } filter
        && KeysOf(filter.Condition, scan).OrderBy(key => key.Value.Type.Category == 'S').FirstOrDefault() is { } found
        ? filter with { Input = scan with { Key = found } }
        : step);

    private static IEnumerable<SystemKey> KeysOf(Expr condition, SystemScan scan) =>
        from equality in condition.Conjuncts().OfType<Comparison>()
        where equality.Op == CompareOp.Equal && IsPlain(equality.Left.Type)
        from sides in new[] { (Own: equality.Left, Other: equality.Right), (Own: equality.Right, Other: equality.Left) }
        from column in scan.Columns
        where Bare(sides.Own) is ColumnRef own && own.Id == column.Column.Id
        where !sides.Other.ColumnIds().Overlaps(scan.OutputIds()) && !sides.Other.IsVolatile() && !sides.Other.HasSubplan()
        select new SystemKey(column.Ordinal, sides.Other);

    /// <summary>Whether equal values have the same bytes.</summary>
    private static bool IsPlain(SqlType type) => type is OidType || type == BuiltinTypes.Name || type == BuiltinTypes.Text;

    private static Expr Bare(Expr value) => value is Relabel(var inner, _) ? Bare(inner) : value;
}
