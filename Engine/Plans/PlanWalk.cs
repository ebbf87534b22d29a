using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>Searching and rewriting plans.</summary>
public static class PlanWalk
{
    public static Expr? MapOptional(this Expr? expr, Func<Expr, Expr> map) => expr is null ? null : map(expr);

    public static PlanNode MapInputs(this PlanNode node, Func<PlanNode, PlanNode> map)
    {
        StackGuard.Check();
        return node.Map(map, expr => expr);
    }

    public static PlanNode MapExpressions(this PlanNode node, Func<Expr, Expr> map) => node.Map(input => input, map);

    /// <summary>Maps the expressions of every step of the tree.</summary>
    public static PlanNode MapAllExpressions(this PlanNode node, Func<Expr, Expr> map)
    {
        StackGuard.Check();
        return node.Map(input => input.MapAllExpressions(map), map);
    }

    /// <summary>Maps the plans of the subplans in this step's own expressions.</summary>
    public static PlanNode MapSubplans(this PlanNode node, Func<PlanNode, PlanNode> map) =>
        node.MapExpressions(expr => MapSubplans(expr, map));

    public static Expr MapSubplans(Expr expr, Func<PlanNode, PlanNode> map)
    {
        var mapped = expr.MapOperands(operand => MapSubplans(operand, map));
        return mapped is Subplan subplan ? subplan with { Plan = map(subplan.Plan) } : mapped;
    }

    /// <summary>Applies a rewrite to every step, inputs first. It does not enter subplans.</summary>
    public static PlanNode RewriteUp(this PlanNode node, Func<PlanNode, PlanNode> rewrite) =>
        rewrite(node.Inputs().Length == 0 ? node : node.MapInputs(input => input.RewriteUp(rewrite)));

    public static List<Expr> Expressions(this PlanNode node)
    {
        var found = new List<Expr>();
        node.MapExpressions(expr =>
        {
            found.Add(expr);
            return expr;
        });
        return found;
    }

    /// <summary>Every step of the tree, not those of subplans.</summary>
    public static IEnumerable<PlanNode> Steps(this PlanNode root)
    {
        var pending = new Stack<PlanNode>([root]);
        while (pending.TryPop(out var node))
        {
            yield return node;
            foreach (var input in node.Inputs().Reverse())
            {
                pending.Push(input);
            }
        }
    }

    public static bool IsVolatile(this PlanNode plan) =>
        plan.Steps().Any(step => step is Modify or LockRows || step.Expressions().Exists(ExprWalk.IsVolatile));

    public static HashSet<int> OutputIds(this PlanNode node) => [.. node.Output().Select(column => column.Id)];

    /// <summary>The ids that the tree reads and does not define: what it takes from an outer query.</summary>
    public static HashSet<int> FreeVariables(this PlanNode plan)
    {
        var (read, defined) = (new HashSet<int>(), new HashSet<int>());
        foreach (var step in plan.Steps())
        {
            step.Expressions().ForEach(expr => expr.AddColumnIds(read));
            defined.UnionWith((step is Join ? step.Locals() : step.Locals().Concat(step.Output())).Select(column => column.Id));
        }

        read.ExceptWith(defined);
        return read;
    }

    public static PlanNode Where(this PlanNode input, IEnumerable<Expr?> conditions) =>
        Conditions.All(conditions) is { } condition ? new Filter(input, condition) { Rows = input.Rows } : input;

    /// <summary>The input with exactly these of its columns, in this order.</summary>
    public static PlanNode Keep(this PlanNode input, IReadOnlyList<ColumnRef> columns) =>
        input.Output().Select(column => column.Id).SequenceEqual(columns.Select(column => column.Id))
            ? input
            : new Project(input, [.. columns.Select(Computed.Kept)]) { Rows = input.Rows };

    /// <summary>The input's columns and more.</summary>
    public static PlanNode Extend(this PlanNode input, IReadOnlyCollection<Computed> more) =>
        more.Count == 0 ? input : new Project(input, [.. input.Output().Select(Computed.Kept), .. more]) { Rows = input.Rows };
}
