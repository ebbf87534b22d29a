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
        return new Remote(new ChooseIndexes(Planner).Apply(plan), shards, arguments,
            placed.Locus.Route)
        { Rows = plan.Rows, Workers = placed.Locus.Workers };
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

    /// <summary>The input with its driving scan shared between workers, if that is large and there are fewer shards than cores.</summary>
    private Placed? InParallel(Aggregate aggregate, Placed input)
    {
        var shards = input.Locus.IsWhole ? 1 : input.Locus.Shards.Length;
        var workers = Math.Min(Planner.Options.MostWorkers, Math.Max(2, Environment.ProcessorCount) / Math.Max(shards, 1));
        PlanNode? Share(PlanNode node) => node switch
        {
            TableScan scan when Planner.Estimator.RowsOf(
                scan.Table) * scan.Table.Columns.Length * 8 >= Planner.Options.LeastParallelBytes * shards
                && !new ChooseIndexes(Planner).UsesIndex(scan) => scan with { IsShared = true },
            Project or Filter when Share(((UnaryNode)node).Input) is { } below => (UnaryNode)node with { Input = below },

            // Each worker hashes the right input for itself, so that must be the smaller part of the work.
            Join { Kind: JoinKind.Inner or JoinKind.Left or JoinKind.Semi or JoinKind.Anti, Method: JoinMethod.Hash } join
                when join.Right.Steps().Max(step => step.Rows) * 4 < join.Left.Steps().Max(step => step.Rows)
                    && Share(join.Left) is { } left => join with { Left = left },
            _ => null,
        };
        return workers > 1 && AggregateSplit.IsPossible(aggregate) && aggregate.Rows * 10 < input.Plan.Rows && !input.Plan.IsVolatile()
            && Share(input.Plan) is { } shared
            ? new Placed(shared, input.Locus with { Workers = workers, Hashing = null })
            : null;
    }

    private Placed PlaceUnary(UnaryNode node, Placed input)
    {
        var (locus, here) = (input.Locus, node with { Input = input.Plan });
        return node switch
        {
            Aggregate aggregate when InParallel(aggregate, input) is { } shared => new AggregateSplit(this, aggregate, shared).Place(),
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
