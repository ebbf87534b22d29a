using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Scanning;

/// <summary>The summaries of some ranges of a leaf, as the partial results of aggregates.</summary>
internal sealed record RangeTotals(ScanLeaf Leaf, SummaryBlock Ranges)
{
    /// <summary>The variable that holds the queue through which a scan hands them to its aggregate.</summary>
    public const int Variable = int.MinValue + 1;

    public Column Key(int ordinal) => Ranges.Read(Leaf.OrdinalOf(ordinal));

    public Column[] States(AggregateCall call, int ordinal)
    {
        var summary = ordinal == SummaryUse.AllRows ? null : Ranges.Summary(Leaf.OrdinalOf(ordinal));
        return call.Function.Name switch
        {
            "count" => [summary?.NotNulls ?? Ranges.Rows],
            "min" => [summary!.Min],
            "max" => [summary!.Max],
            _ => [summary!.Sums!, summary.NotNulls],
        };
    }
}
