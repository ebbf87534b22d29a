using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Tells a scan when only the first or last row of each series can matter, as for each device's latest reading in a table that is
/// sorted by device and time. The steps above stay as they are, and get fewer rows.
/// </summary>
internal sealed class ReadSeriesEnds(Planner planner)
{
    public PlanNode Apply(PlanNode plan) => plan.RewriteUp(step => step switch
    {
        FirstPerKey { Input: Sort { Keys: [.. var groups, var time] } sort } first
            when groups.All(key => first.Keys.Any(key.Value.SameAs))
                && Restrict(sort.Input, first.Keys, [time.Value], !time.Order.Descending, time.Order.Descending) is { } input =>
            first with { Input = sort with { Input = input } },
        Aggregate aggregate when Restrict(aggregate) is { } input => aggregate with { Input = input },
        _ => step,
    });

    private PlanNode? Restrict(Aggregate aggregate)
    {
        var names = Array.ConvertAll(aggregate.Calls, SortedStores.PlainName);

        // Without groups, the summaries of ranges know min and max better.
        return names.All(name => name is "min" or "max" or "first" or "last")
            && (aggregate.Keys.Length > 0 || names.Any(name => name is "first" or "last"))
            && !aggregate.Calls.SelectMany(call => call.Arguments).Any(ExprWalk.IsVolatile)
            ? Restrict(
                aggregate.Input, [.. aggregate.Keys.Select(key => key.Value)], [.. aggregate.Calls.Select(call => call.Arguments[^1])],
                names.Any(name => name is "min" or "first"), names.Length == 0 || names.Any(name => name is "max" or "last"))
            : null;
    }

    private PlanNode? Restrict(PlanNode input, Expr[] groups, Expr[] times, bool first, bool last) =>
        SortedStores.AtScan(input, (scan, inline) =>
        {
            var key = SortedStores.SortKeyOf(scan);
            int PlaceOf(ScanColumn? column) => column is null ? -1 : Array.IndexOf(key, column.Ordinal);
            int[] PlacesIn(Expr value) => [.. scan.Columns.Where(column => value.ColumnIds().Contains(column.Column.Id)).Select(PlaceOf)];
            var width = times.Length > 0
                ? PlaceOf(SortedStores.ColumnOf(scan, inline(times[0])))
                : groups.SelectMany(group => PlacesIn(inline(group))).DefaultIfEmpty(-1).Max() + 1;
            bool IsOfSeries(Expr value) => !value.IsVolatile() && Array.TrueForAll(PlacesIn(value), place => place >= 0 && place < width);
            return width > 0 && width < key.Length
                && times.All(time => PlaceOf(SortedStores.ColumnOf(scan, inline(time))) == width)
                && groups.Select(inline).All(IsOfSeries)
                && scan.Filter.Conjuncts().All(term => IsOfSeries(term) || PlaceOf(ColumnRanges.BoundedBy(scan, term)) == width)
                && !new ChooseIndexes(planner).UsesIndex(scan)
                ? scan with { Series = new SeriesRead(width, first, last) }
                : null;
        });
}
