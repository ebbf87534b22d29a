using Granary.Engine.Expressions;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>Cuts a plan into fragments: each step stays on the shards that have its input for as long as that gives the same answer.</summary>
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
        return new Remote(new ChooseIndexes(Planner.Options).Apply(plan), shards, arguments, placed.Locus.Route) { Rows = plan.Rows };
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
        if (node is not (ValuesScan or Join or UnaryNode) or Modify or LockRows || Array.Exists(inputs, input => input.Locus.IsGateway) || !Shipping.CanShip(node))
        {
            return OnGateway(node, inputs);
        }

        var isVolatile = node.Expressions().Exists(ExprWalk.IsVolatile);
        if (node is ValuesScan)
        {
            return new Placed(node, isVolatile ? Locus.Gateway : Locus.Anywhere);
        }

        var placed = node is Join join ? new JoinPlacement(this, join, inputs[0], inputs[1]).Place() : PlaceUnary((UnaryNode)node, inputs[0]);

        // Copies would disagree on a volatile value, or on which rows come first, so one of them decides.
        return placed.Locus.IsCopied && (isVolatile || node is Limit or FirstPerKey or Window or Aggregate)
            ? placed with { Locus = new Locus([.. placed.Locus.Shards.Take(1)]) }
            : placed;
    }

    private Placed PlaceUnary(UnaryNode node, Placed input)
    {
        var (locus, here) = (input.Locus, node with { Input = input.Plan });
        return node switch
        {
            Project project => new Placed(here, locus.Renamed(project.Items)),
            Filter or ProjectSet => new Placed(here, locus),
            Aggregate aggregate when locus.IsGroupedBy(aggregate.Keys.Select(key => key.Value)) => new Placed(here, locus.Renamed(aggregate.Keys)),
            _ when locus.IsWhole => new Placed(here, locus with { Hashing = null }),
            Aggregate aggregate => new AggregateSplit(this, aggregate, input).Place(),
            Sort { Top: not null } => OnGateway(node, new Placed(here, locus)),
            Limit limit when PushLimits.RowsRead(limit) is { } most => OnGateway(node, new Placed(new Limit(input.Plan, most, null, []) { Rows = node.Rows }, locus)),
            _ => OnGateway(node, input),
        };
    }
}
