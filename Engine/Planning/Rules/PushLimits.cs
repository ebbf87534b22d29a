using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Tells a sort how many of its rows a limit will take.</summary>
internal static class PushLimits
{
    public static PlanNode Apply(PlanNode plan) => plan.RewriteUp(step =>
        step is Limit { Count: not null } limit ? limit with { Input = Tell(limit.Input, RowsRead(limit)) } : step);

    /// <summary>The rows that a limit reads at most, if that is known and can be computed more than once.</summary>
    public static Expr? RowsRead(Limit limit) => limit switch
    {
        { Ties.Length: > 0 } => null,
        { Count: Constant or Parameter, Offset: null } => limit.Count,
        {
            Count: Constant { Value: long count and >= 0 and < int.MaxValue },
            Offset: Constant { Value: long offset and >= 0 and < int.MaxValue }
        } =>
            new Constant(count + offset, BuiltinTypes.BigInt),
        { Count: Call { Arguments: [Parameter] } count, Offset: null } when !count.IsVolatile() => count,
        _ => null,
    };

    private static PlanNode Tell(PlanNode node, Expr? top) => node switch
    {
        Sort sort => sort with { Top = top, StartsFast = true },
        Project project => project with { Input = Tell(project.Input, top) },
        LockRows locking => locking with { Input = Tell(locking.Input, null) },
        _ => node,
    };
}
