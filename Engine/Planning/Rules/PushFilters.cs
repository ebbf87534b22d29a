using Granary.Engine.Expressions;
using Granary.Engine.Planning.Placement;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Moves each condition as far down as it keeps its meaning, into scans and joins, and makes outer joins inner where it can.
/// </summary>
internal static class PushFilters
{
    public static PlanNode Apply(PlanNode plan) => Push(plan, []);

    private static PlanNode Push(PlanNode node, List<Expr> conditions)
    {
        StackGuard.Check();
        switch (node)
        {
            case Filter filter:
                var own = filter.Condition.Conjuncts().ToLookup(ExprWalk.IsVolatile);
                return own[true].Any()
                    ? Push(filter.Input, [.. own[false], .. conditions]).Where(own[true])
                    : Push(filter.Input, [.. own[false], .. conditions]);
            case TableScan scan:
                var ids = scan.OutputIds();
                var ships = conditions.ToLookup(condition => Shipping.CanShip(condition, ids) && condition.ColumnIds().Overlaps(ids));
                return (scan with { Filter = Conditions.All([scan.Filter, .. ships[true]]) }).Where(ships[false]);
            case SecurityBarrier barrier:
                var passes = conditions.ToLookup(barrier.Admits);
                return barrier.MapInputs(input => Push(input, [.. passes[true]])).Where(passes[false]);
            case Project project:
                var stable = project.Items.Where(item => !item.Value.IsVolatile() && !item.Value.HasSubplan()).ToArray();
                return Through(project, conditions, stable);
            case Aggregate { Keys.Length: > 0 } aggregate:
                return Through(aggregate, conditions,
                    Array.FindAll(aggregate.Keys, key => !key.Value.IsVolatile() && !key.Value.HasSubplan()));
            case Sort or ProjectSet:
                return Through((UnaryNode)node, conditions, Array.ConvertAll(((UnaryNode)node).Input.Output(), Computed.Kept));
            case FirstPerKey first:
                return Through(first, conditions, [.. first.Keys.OfType<ColumnRef>().Select(Computed.Kept)]);
            case Window window:
                return Through(window, conditions,
                    [.. window.PartitionBy.Select(key => key.Value).OfType<ColumnRef>().Select(Computed.Kept)]);
            case Append append:
                var shared = conditions.ToLookup(ExprWalk.HasSubplan);
                return append.MapInputs(branch =>
                {
                    var renames = new Project(branch,
                        [.. append.Columns.Zip(branch.Output(), (column, value) => new Computed(column, value))]);
                    return Push(branch, [.. shared[false].Select(renames.Inline)]);
                }).Where(shared[true]);
            case CommonRows common:
                return common with { Definition = Apply(common.Definition), Body = Push(common.Body, conditions) };
            case Join join:
                return PushInto(Strengthened(join, conditions), conditions);
            default:
                return node.MapInputs(Apply).Where(conditions);
        }
    }

    /// <summary>Passes on the conditions that read, of a step's output, only columns whose values its input already gives.</summary>
    private static PlanNode Through(UnaryNode node, List<Expr> conditions, Computed[] passable)
    {
        var blocked = node.OutputIds();
        blocked.ExceptWith(passable.Select(item => item.Column.Id));
        var stays = conditions.ToLookup(condition => condition.ColumnIds().Overlaps(blocked));
        var renames = new Project(node.Input, passable);
        return node.MapInputs(input => Push(input, [.. stays[false].Select(renames.Inline)])).Where(stays[true]);
    }

    private static Join Strengthened(Join join, List<Expr> conditions)
    {
        bool Rejects(PlanNode side) => side.OutputIds() is var ids && conditions.Exists(condition => condition.RejectsNulls(ids));
        return join.Kind is not (JoinKind.Left or JoinKind.Right or JoinKind.Full) ? join : join with
        {
            Kind = (join.KeepsLeft && !Rejects(join.Right), join.KeepsRight && !Rejects(join.Left)) switch
            {
                (true, true) => JoinKind.Full,
                (true, false) => JoinKind.Left,
                (false, true) => JoinKind.Right,
                _ => JoinKind.Inner,
            },
        };
    }

    private static PlanNode PushInto(Join join, List<Expr> conditions)
    {
        var (leftIds, rightIds) = (join.Left.OutputIds(), join.Right.OutputIds());
        List<Expr> left = [], right = [], on = [], above = [];
        void Place(Expr condition, bool toLeft, bool toRight, List<Expr> otherwise)
        {
            var ids = condition.ColumnIds();
            var target = condition.IsVolatile() ? otherwise
                : toLeft && !ids.Overlaps(rightIds) ? left
                : toRight && !ids.Overlaps(leftIds) ? right
                : otherwise;
            target.Add(condition);
            if (target == otherwise && condition is Junction { IsAnd: false } or && !or.IsVolatile() && !or.HasSubplan())
            {
                left.AddRange(toLeft ? Implied(or, rightIds) : []);
                right.AddRange(toRight ? Implied(or, leftIds) : []);
            }
        }

        foreach (var condition in join.Condition.Conjuncts())
        {
            Place(condition, !join.KeepsLeft, !join.KeepsRight, on);
        }

        foreach (var condition in conditions)
        {
            Place(condition, !join.KeepsRight, !join.KeepsLeft, join.Kind == JoinKind.Inner && !condition.HasSubplan() ? on : above);
        }

        var pushed = join with { Left = Push(join.Left, left), Right = Push(join.Right, right), Condition = Conditions.All(on) };
        return pushed.Where(above);
    }

    /// <summary>What an OR asks of one side alone, if each alternative asks something of it.</summary>
    private static Expr[] Implied(Junction or, HashSet<int> otherSide)
    {
        var parts = Array.ConvertAll(or.Terms, term =>
            Conditions.All(term.Conjuncts().Where(part => !part.ColumnIds().Overlaps(otherSide))));
        return parts.Contains(null) ? [] : [Conditions.Any(parts!)];
    }
}
