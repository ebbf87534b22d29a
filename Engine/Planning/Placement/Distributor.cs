using Granary.Engine.Expressions;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>
/// Cuts a plan into fragments: each step stays on the shards that have its input for as long as that gives the same answer.
/// </summary>
internal sealed class Distributor(Planner planner)
{
    public Planner Planner { get; } = planner;

    public PlanNode Apply(PlanNode plan) => Gather(Place(plan));

    /// <summary>The plan as the gateway reads it.</summary>
    public PlanNode Gather(Placed placed)
    {
        if (placed.Locus.Shards.Length == 0)
        {
            return placed.Plan;
        }

        var (plan, arguments) = Shipping.Detach(placed.Plan);
        var shards = placed.Locus.IsCopied ? placed.Locus.Shards[..1] : placed.Locus.Shards;
        plan = new ChooseIndexes(Planner).Apply(new UseSortKeys(Planner).Apply(plan));
        plan = Planner.Options.Uses("summaries") ? UseSummaries.Apply(plan) : plan;
        return new Remote(plan, shards, arguments, placed.Locus.Route) { Rows = plan.Rows, Workers = placed.Locus.Workers };
    }

    public Placed OnGateway(PlanNode step, params Placed[] inputs)
    {
        var next = 0;
        return new Placed(step.MapInputs(_ => Gather(inputs[next++])), Locus.Gateway);
    }

    private Placed Place(PlanNode node)
    {
        StackGuard.Check();
        if (node is TableScan scan)
        {
            return Locus.Of(scan) is { } locus
                ? new Placed(scan, locus)
                : Place(new Append([.. scan.Leaves.Select(leaf => scan with { Leaves = [leaf] })], scan.Output()) { Rows = scan.Rows });
        }

        var inputs = Array.ConvertAll(node.Inputs(), Place);
        if (node is not (ValuesScan or Join or UnaryNode) or Modify or LockRows || Array.Exists(inputs, input => input.Locus.IsGateway)
            || !Shipping.CanShip(node))
        {
            return OnGateway(node, inputs);
        }

        var isVolatile = node.Expressions().Exists(ExprWalk.IsVolatile);
        if (node is ValuesScan)
        {
            return new Placed(node, isVolatile ? Locus.Gateway : Locus.Anywhere);
        }

        var placed = node is Join join
            ? new JoinPlacement(this, join, inputs[0], inputs[1]).Place()
            : PlaceUnary((UnaryNode)node, inputs[0]);

        // Copies would disagree on a volatile value, or on which rows come first, so one of them decides.
        return placed.Locus.IsCopied && (isVolatile || node is Limit or FirstPerKey or Window or Aggregate)
            ? placed with { Locus = new Locus([.. placed.Locus.Shards.Take(1)]) }
            : placed;
    }

    /// <summary>Each shard reads its rows in order, and the gateway merges them.</summary>
    private Placed Merged(Sort sort, Placed ordered)
    {
        PlanNode Limited(PlanNode rows) => sort.Top is null ? rows : new Limit(rows, sort.Top, null, []) { Rows = sort.Rows };

        // Keys that the filter fixes may have any direction, so the scan's is the one that counts.
        var order = ordered.Plan.Steps().OfType<TableScan>().Single().OrderKeys()[0].Order;
        var keys = Array.ConvertAll(sort.Keys, key => key with { Order = order });
        return ordered.Locus.IsWhole
            ? new Placed(Limited(ordered.Plan), ordered.Locus with { Hashing = null })
            : new Placed((Remote)Gather(ordered with { Plan = Limited(ordered.Plan) }) with { Order = keys }, Locus.Gateway);
    }

    private Placed PlaceUnary(UnaryNode node, Placed input)
    {
        var (locus, here) = (input.Locus, node with { Input = input.Plan });
        return node switch
        {
            Aggregate aggregate when new ParallelScans(this, aggregate, input).Place() is { } parallel => parallel,
            Sort sort when !sort.Keys.Any(key => key.Value.HasSubplan())
                && new UseSortKeys(Planner).InOrder(input.Plan, sort.Keys, isLimited: sort.Top is not null) is { } plan =>
                Merged(sort, input with { Plan = plan }),
            Project project => new Placed(here, locus.Renamed(project.Items)),
            Filter or ProjectSet => new Placed(here, locus),
            Aggregate aggregate when locus.IsGroupedBy(aggregate.Keys.Select(key => key.Value)) =>
                new Placed(here, locus.Renamed(aggregate.Keys)),
            _ when locus.IsWhole => new Placed(here, locus with { Hashing = null }),
            Aggregate aggregate => new AggregateSplit(this, aggregate, input).Place(),
            Sort { Top: not null } => OnGateway(node, new Placed(here, locus)),
            Limit limit when PushLimits.RowsRead(limit) is { } most =>
                OnGateway(node, new Placed(new Limit(input.Plan, most, null, []) { Rows = node.Rows }, locus)),
            _ => OnGateway(node, input),
        };
    }
}
