using Granary.Engine.Plans;

namespace Granary.Engine.Planning;

/// <summary>What steps cost, in the units of PostgreSQL's planner, where handling one row is 0.01.</summary>
internal static class Costs
{
    /// <summary>About how many rows a scan reads in the time that an index takes to fetch one.</summary>
    public static double RowsPerFetch(TableScan scan) => scan.Table.Layout.IsColumnar ? 200 : 8;

    /// <summary>Reading a row in the order of the sort key costs about as much as hashing it.</summary>
    public static bool PrefersMerge(Join join) =>
        2 * (join.Left.Rows + join.Right.Rows) < join.Right.Rows + ((join.Left.Rows + join.Right.Rows) * Lookup(join.Right.Rows));

    public static bool PrefersStreaming(Aggregate aggregate) => Lookup(aggregate.Rows) > 2;

    /// <summary>The cost up to a step's first row and up to its last, given those of its inputs.</summary>
    public static (double Start, double Total) Of(PlanNode step, Estimator estimator, (double Start, double Total)[] inputs)
    {
        const double Row = 0.01;
        var (read, below) = (step.Inputs().Sum(input => input.Rows), inputs.Sum(input => input.Total));
        var first = inputs.Length == 0 ? 0 : inputs[0].Start;
        var (start, own) = step switch
        {
            TableScan { Leaves: [{ Access: not null }, ..] } scan => (0, Row * scan.Rows * RowsPerFetch(scan)),
            TableScan scan => (0, Row * estimator.RowsOf(scan.Table) * scan.Leaves.Length / Math.Max(1, scan.AllLeaves)),
            Sort sort => (below + (Row * read * (sort.Top is null ? Math.Log2(read + 2) / 4 : 1)), Row * sort.Rows),
            Aggregate { IsStreaming: true } or Join { Method: JoinMethod.Merge } =>
                (inputs.Sum(input => input.Start), Row * (read + step.Rows)),
            Aggregate or Window => (below + (Row * read), Row * step.Rows),
            Join { IsLateral: true } join => (first, inputs[1].Total * join.Left.Rows),
            Join join => (first + inputs[1].Total + (2 * Row * join.Right.Rows), Row * (read + join.Right.Rows + join.Rows)),
            Remote or Motion => (first + 1, 1 + (Row * step.Rows)),
            Limit => (first, -(below - first) * (1 - Math.Min(1, step.Rows / Math.Max(read, 1)))),
            _ => (first, Row * step.Rows / 4),
        };
        return (start, Math.Max(start, below) + own);
    }

    /// <summary>A lookup in a hash table, in rows handled. It grows dearer as the table outgrows the processor's caches.</summary>
    private static double Lookup(double entries) => 1 + Math.Max(0, Math.Log2(entries / 16_384) / 2);
}
