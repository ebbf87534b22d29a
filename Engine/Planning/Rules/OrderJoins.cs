using System.Numerics;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Orders each group of inner joins so that the fewest rows are hashed and produced; puts the smaller input of every join on the side
/// that is hashed; and gives all steps their estimates.
/// </summary>
internal sealed class OrderJoins(Estimator estimator)
{
    /// <summary>Below this many rows it does not matter which side is hashed, and rows keep the order that the query suggests.</summary>
    private const int FewRows = 64;

    /// <summary>Up to this many inputs all orders are compared. More are first joined greedily, the smallest result next.</summary>
    private const int MostForSearch = 8;

    public PlanNode Apply(PlanNode node)
    {
        StackGuard.Check();
        if (node is not Join { Kind: JoinKind.Inner, IsLateral: false })
        {
            node = node.MapInputs(Apply);
            return node is Join { IsLateral: false } join ? Finish(join) : estimator.Annotate(node);
        }

        var (parts, conditions) = (new List<Part>(), new List<Expr>());
        Collect(node, parts, conditions);
        var owners = parts.SelectMany(part => part.Plan.Output().Select(column => (column.Id, Part: part)))
            .ToDictionary(owned => owned.Id, owned => owned.Part);
        var links = conditions.ConvertAll(condition =>
            new Link(condition, condition.IsVolatile()
                ? [.. parts] : [.. condition.ColumnIds().Select(owners.GetValueOrDefault).OfType<Part>()]));
        while (parts.Count > MostForSearch)
        {
            var pairs = links.Where(link => link.Parts.Count == 2).GroupBy(link => link.Parts, HashSet<Part>.CreateSetComparer());
            var best = pairs.MinBy(pair =>
                pair.Key.First().Plan.Rows * pair.Key.Last().Plan.Rows * estimator.Selectivity.Of(pair.Select(link => link.Condition)));
            var chosen = best?.Key ?? [.. parts.OrderBy(part => part.Plan.Rows).Take(2)];
            Combine(parts.Find(chosen.Contains)!, parts.FindLast(chosen.Contains)!, parts, links);
        }

        var (inputs, splits) = (parts.ToArray(), Search(parts, links));
        Part Build(int set) => BitOperations.IsPow2(set)
            ? inputs[BitOperations.Log2((uint)set)]
            : Combine(Build(splits[set]), Build(set ^ splits[set]), parts, links);
        return Build(splits.Length - 1).Plan;
    }

    /// <summary>For each set of the parts, as bits, the subset that is best joined with the rest of it.</summary>
    private int[] Search(List<Part> parts, List<Link> links)
    {
        var count = 1 << parts.Count;
        var (rows, costs, splits) = (new double[count], new double[count], new int[count]);
        var shares = links.GroupBy(link => link.Parts.Sum(part => 1 << parts.IndexOf(part)))
            .Select(group => (Set: group.Key, Share: estimator.Selectivity.Of(group.Select(link => link.Condition)))).ToArray();
        for (var set = 1; set < count; set++)
        {
            var size = parts.Where((_, i) => (set & (1 << i)) != 0).Aggregate(1.0, (product, part) => product * part.Plan.Rows);
            rows[set] = Math.Max(1, shares.Where(link => (link.Set & ~set) == 0).Aggregate(size, (product, link) => product * link.Share));
            for (var left = (set - 1) & set; left > 0; left = (left - 1) & set)
            {
                // Pairs that no condition connects are all tried, and an estimate of few rows on one side is too easily wrong.
                var right = set ^ left;
                var isConnected = Array.Exists(shares, link => (link.Set & ~set) == 0 && (link.Set & left) != 0 && (link.Set & right) != 0);
                var cost = costs[left] + costs[right] + (rows[set] * (isConnected ? 1 : 1000)) + (2 * Math.Min(rows[left], rows[right]));
                if ((left & set & -set) != 0 && (splits[set] == 0 || cost < costs[set]))
                {
                    (costs[set], splits[set]) = (cost, left);
                }
            }
        }

        return splits;
    }

    /// <summary>Joins the second part into the first, with the conditions that then have all their columns.</summary>
    private Part Combine(Part first, Part second, List<Part> parts, List<Link> links)
    {
        var applied = links.FindAll(link => link.Parts.All(part => part == first || part == second));
        first.Plan = Finish(new Join(JoinKind.Inner, first.Plan, second.Plan, Conditions.All(applied.Select(link => link.Condition))));
        parts.Remove(second);
        links.RemoveAll(applied.Contains);
        foreach (var link in links.Where(link => link.Parts.Remove(second)))
        {
            link.Parts.Add(first);
        }

        return first;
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

    private PlanNode Finish(Join join) => estimator.Annotate(join.Right.Rows > Math.Max(join.Left.Rows, FewRows) ? join.Swapped() : join);

    private sealed class Part
    {
        public required PlanNode Plan { get; set; }
    }

    private sealed record Link(Expr Condition, HashSet<Part> Parts);
}
