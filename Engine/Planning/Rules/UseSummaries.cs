using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Lets an aggregate take <c>count</c>, <c>min</c>, <c>max</c>, <c>sum</c> and <c>avg</c> from the summaries of the ranges that lie
/// wholly within its scan's filter and in one group.
/// </summary>
internal static class UseSummaries
{
    public static PlanNode Apply(PlanNode plan) => plan.RewriteUp(step => step is Aggregate aggregate ? For(aggregate) ?? step : step);

    public static Aggregate? For(Aggregate aggregate)
    {
        SummaryUse? use = null;
        var input = SortedStores.AtScan(aggregate.Input, (scan, inline) =>
        {
            int? OrdinalOf(Expr value) =>
                SortedStores.ColumnOf(scan, inline(value)) is { Column.Type: { HasPhysicalOrder: true } type } column
                && type.Physical == value.Type.Physical ? column.Ordinal : null;
            int? ReadBy(AggregateCall call) => (SortedStores.PlainName(call), call.Arguments) switch
            {
                ("count", []) => SummaryUse.AllRows,
                ("count" or "min" or "max", [var value]) => OrdinalOf(value),
                ("sum", [{ Type.Physical: Physical.Float32 }]) => null,
                ("sum" or "avg", [{ Type.Category: 'N' } value]) when OrdinalOf(value) is { } ordinal
                    && scan.Table.Columns[ordinal].IsMinMax => ordinal,
                _ => null,
            };
            var (keys, calls) = (Array.ConvertAll(aggregate.Keys, key => OrdinalOf(key.Value)), Array.ConvertAll(aggregate.Calls, ReadBy));
            if (scan is not { Order: null, Series: null } || scan.Leaves.Any(leaf => leaf.Access is not null) || calls.Contains(null)
                || !keys.All(key => key is not null && SortedStores.SortKeyOf(scan).Contains(key.Value))
                || scan.Filter.Conjuncts().Any(term => ColumnRanges.BoundedBy(scan, term) is null))
            {
                return null;
            }

            use = new SummaryUse([.. keys.OfType<int>()], [.. calls.OfType<int>()]);
            int[] Of(params string[] names) => [.. use.Calls.Where((_, i) => names.Contains(aggregate.Calls[i].Function.Name))];
            return scan with { Summaries = new SummaryRead(use.Keys, Of("min", "max"), Of("sum", "avg")) };
        });
        return input is null || aggregate.Phase == AggregatePhase.Final ? null : aggregate with { Input = input, Summaries = use };
    }
}
