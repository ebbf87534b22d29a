using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>
/// What can run on a shard. A part that needs the gateway but reads no row is computed there first, and sent as a parameter.
/// </summary>
internal static class Shipping
{
    public static bool CanShip(Expr expr, HashSet<int> rowIds)
    {
        StackGuard.Check();
        return NeedsGateway(expr) ? IsFixed(expr, rowIds) : Array.TrueForAll(expr.Operands(), operand => CanShip(operand, rowIds));
    }

    public static bool CanShip(PlanNode step)
    {
        HashSet<int> rowIds = [.. step.Inputs().SelectMany(input => input.Output()).Select(column => column.Id)];
        return step.Expressions().TrueForAll(expr => CanShip(expr, rowIds))
            && !(step is Aggregate aggregate && aggregate.Calls.Any(call => call.Function.NeedsSession))
            && !(step is Window window && window.Calls.Any(call => call.Function.NeedsSession));
    }

    /// <summary>The plan with parameters of its own for all that it takes from outside, and what to give for them.</summary>
    public static (PlanNode Plan, Expr[] Arguments) Detach(PlanNode plan)
    {
        var (outer, arguments) = (plan.FreeVariables(), new List<Expr>());
        Expr? Hoist(Expr expr)
        {
            if (expr is not Parameter && !NeedsGateway(expr) && !(expr is ColumnRef variable && outer.Contains(variable.Id)))
            {
                return null;
            }

            var index = arguments.FindIndex(expr.SameAs);
            arguments.AddRange(index < 0 ? [expr] : []);
            return new Parameter(index < 0 ? arguments.Count - 1 : index, expr.Type);
        }

        return (plan.MapAllExpressions(expr => expr.Replace(Hoist)), [.. arguments]);
    }

    private static bool NeedsGateway(Expr expr) => expr is Subplan or Call { Function: AsyncFunction or { NeedsSession: true } };

    private static bool IsFixed(Expr expr, HashSet<int> rowIds) =>
        (expr is Subplan ? expr.ColumnIds().Count == 0 || !expr.IsVolatile() : !expr.IsVolatile())
        && !expr.ColumnIds().Overlaps(rowIds)
        && !expr.Contains(node => node is ColumnRef { Id: < 0 } or Call { Function: SetFunction });
}
