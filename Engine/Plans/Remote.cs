using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>The values of a hashed table's key that a fragment is limited to, from which the one shard to ask is computed.</summary>
public sealed record ShardRoute(SlotMap Slots, Expr[] Key);

/// <summary>
/// Runs a plan on shards and gathers its rows. The plan's parameters are <paramref name="Arguments"/>, which the gateway
/// evaluates first; it reads nothing else from outside, and so is not one of this step's inputs.
/// </summary>
public sealed record Remote(PlanNode Plan, int[] Shards, Expr[] Arguments, ShardRoute? Route) : PlanNode
{
    /// <summary>How many copies of the plan run on each shard. They share its one <see cref="TableScan.IsShared"/> scan.</summary>
    public int Workers { get; init; } = 1;

    /// <summary>The order in which each shard gives its rows, and which is kept. The keys are all descending, or none is.</summary>
    public SortKey[] Order { get; init; } = [];

    public override ColumnRef[] Output() => Plan.Output();

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Arguments = Array.ConvertAll(Arguments, argument => expression(argument)),
        Route = Route is null ? null : Route with { Key = Array.ConvertAll(Route.Key, value => expression(value)) },
    };
}

/// <summary>
/// Within a fragment, brings the input's rows from <paramref name="Sources"/>: all of them to every shard, or with
/// <paramref name="Slots"/>, each to the shard that its key hashes to.
/// </summary>
public sealed record Motion(PlanNode Input, int Id, int[] Sources, Expr[] Key, SlotMap? Slots) : UnaryNode(Input)
{
    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Key = Array.ConvertAll(Key, value => expression(value)) };
}
