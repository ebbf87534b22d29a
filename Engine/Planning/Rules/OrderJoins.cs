using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Orders each group of inner joins greedily, always making the smallest result next and a cross product only when nothing else is
/// left; puts the smaller input of every join on the side that is hashed; and gives all steps their estimates.
/// </summary>
internal sealed class OrderJoins(Planner planner)
{
    /// <summary>Below this many rows it does not matter which side is hashed, and rows keep the order that the query suggests.</summary>
    private const int FewRows = 64;

    private readonly Estimator _estimator = planner.Estimator;

    public PlanNode Apply(PlanNode node)
    {
        StackGuard.Check();
        if (node is not Join { Kind: JoinKind.Inner, IsLateral: false })
        {
            node = node.MapInputs(Apply);
            return node is Join { IsLateral: false } join ? Finish(join) : _estimator.Annotate(node);
        }

        var (parts, conditions) = (new List<Part>(), new List<Expr>());
        Collect(node, parts, conditions);
        var owners = parts.SelectMany(part => part.Plan.Output().Select(column => (column.Id, Part: part))).ToDictionary(owned => owned.Id, owned => owned.Part);
        var open = conditions.ConvertAll(condition => (Condition: condition, Parts: condition.ColumnIds().Select(owners.GetValueOrDefault).OfType<Part>().ToHashSet()));
        while (parts.Count > 1)
        {
            var links = open.Where(link => link.Parts.Count == 2).GroupBy(link => link.Parts, HashSet<Part>.CreateSetComparer());
            var best = links.MinBy(link => link.Key.First().Plan.Rows * link.Key.Last().Plan.Rows * _estimator.Selectivity(link.Select(each => each.Condition)));
            var pair = best?.Key ?? [.. parts.OrderBy(part => part.Plan.Rows).Take(2)];
            var (first, second) = (parts.Find(pair.Contains)!, parts.FindLast(pair.Contains)!);
            var applied = open.FindAll(link => link.Parts.IsSubsetOf(pair) && (parts.Count == 2 || !link.Condition.IsVolatile()));
            first.Plan = Finish(new Join(JoinKind.Inner, first.Plan, second.Plan, Conditions.All(applied.Select(link => link.Condition))));
            parts.Remove(second);
            open.RemoveAll(link => applied.Exists(done => ReferenceEquals(done.Parts, link.Parts)));
            foreach (var link in open.Where(link => link.Parts.Remove(second)))
            {
                link.Parts.Add(first);
            }
        }

        return parts[0].Plan;
    }

    private void Collect(PlanNode node, List<Part> parts, List<Expr> conditions)
    {
        StackGuard.Check();
        switch (node)
        {
            case Join { Kind: JoinKind.Inner, IsLateral: false } join:
                Collect(join.Left, parts, conditions);
                Collect(join.Right, parts, conditions);
                conditions.AddRange(join.Condition.Conjuncts());
                break;
            case Project { Input: Join { Kind: JoinKind.Inner } } project when project.Items.All(item => item.Value.SameAs(item.Column)):
                Collect(project.Input, parts, conditions);
                break;
            default:
                parts.Add(new Part { Plan = Apply(node) });
                break;
        }
    }

    private PlanNode Finish(Join join) => _estimator.Annotate(join.Right.Rows > Math.Max(join.Left.Rows, FewRows) ? join.Swapped() : join);

    private sealed class Part
    {
        public required PlanNode Plan { get; set; }
    }
}
