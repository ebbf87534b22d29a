using Granary.Engine.Definitions;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>Gives several workers on each shard a part of the large scan that drives an aggregate.</summary>
internal readonly struct ParallelScans(Distributor distributor, Aggregate aggregate, Placed input)
{
    private Planner Planner => distributor.Planner;

    private int Shards => input.Locus.IsWhole ? 1 : input.Locus.Shards.Length;

    public Placed? Place()
    {
        if (input.Plan.IsVolatile() || input.Plan.Steps().OfType<TableScan>().FirstOrDefault() is not { } driver)
        {
            return null;
        }

        // A table that has buckets asks for a worker for each. Others get the cores that the shards leave idle.
        var buckets = driver.Leaves.Min(leaf => leaf.Table.Buckets());
        var workers =
            Math.Min(Planner.Options.MostWorkers, Math.Max(buckets, Math.Max(2, Environment.ProcessorCount) / Math.Max(Shards, 1)));
        if (workers <= 1)
        {
            return null;
        }

        if (buckets > 1 && Planner.Options.UsesBuckets && HasWholeGroups(driver)
            && Split(input.Plan, scan => scan with { ByBuckets = true }) is { } dealt)
        {
            var whole = new Placed(aggregate with { Input = dealt }, input.Locus with { Workers = Math.Min(workers, buckets) });
            return new Placed(distributor.Gather(whole), Locus.Gateway);
        }

        return AggregateSplit.IsPossible(aggregate) && (buckets > 1 || aggregate.Rows * 10 < input.Plan.Rows)
            && Split(input.Plan, scan => scan with { IsShared = true }) is { } shared
            ? new AggregateSplit(distributor, aggregate, new Placed(shared, input.Locus with { Workers = workers, Hashing = null })).Place()
            : null;
    }

    /// <summary>Whether the rows of a group are all in one bucket. Partitions must agree on which.</summary>
    private bool HasWholeGroups(TableScan driver) => input.Locus.IsGroupedBy(aggregate.Keys.Select(key => key.Value))
        && input.Plan.Steps().All(step => step is TableScan or Project or Filter)
        && driver.Leaves.All(leaf => leaf.Table.Buckets() == driver.Leaves[0].Table.Buckets());

    private PlanNode? Split(PlanNode node, Func<TableScan, TableScan> split) => node switch
    {
        TableScan { Series: null, Order: null } scan
            when Planner.Estimator.RowsOf(scan.Table) * scan.Table.Columns.Length * 8 >= Planner.Options.LeastParallelBytes * Shards
                && !new ChooseIndexes(Planner).UsesIndex(scan) => split(scan),
        Project or Filter when Split(((UnaryNode)node).Input, split) is { } below => (UnaryNode)node with { Input = below },

        // Each worker hashes the right input for itself, so that must be the smaller part of the work.
        Join { Kind: JoinKind.Inner or JoinKind.Left or JoinKind.Semi or JoinKind.Anti, Method: JoinMethod.Hash } join
            when join.Right.Steps().Max(step => step.Rows) * 4 < join.Left.Steps().Max(step => step.Rows)
                && Split(join.Left, split) is { } left => join with { Left = left },
        _ => null,
    };
}
