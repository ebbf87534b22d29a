using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>A step of a plan. The binder makes a tree of them, the planner rewrites it, and it is compiled to operators.</summary>
public abstract record PlanNode
{
    /// <summary>The planner's estimate.</summary>
    public double Rows { get; init; }

    /// <summary>Under EXPLAIN, the number by which its measures are kept; otherwise zero.</summary>
    public int Probe { get; init; }

    public abstract ColumnRef[] Output();

    public virtual PlanNode[] Inputs() => [];

    /// <summary>The same step with each of its inputs and each of its own expressions mapped.</summary>
    public abstract PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression);

    /// <summary>Ids that it defines for its own expressions or its inputs, besides its output.</summary>
    public virtual IEnumerable<ColumnRef> Locals() => [];
}

public abstract record UnaryNode(PlanNode Input) : PlanNode
{
    public override ColumnRef[] Output() => Input.Output();

    public override PlanNode[] Inputs() => [Input];
}

/// <summary>A column and what it is computed from.</summary>
public sealed record Computed(ColumnRef Column, Expr Value)
{
    public static Computed Kept(ColumnRef column) => new(column, column);

    public static Computed[] Map(Computed[] items, Func<Expr, Expr> map) =>
        Array.ConvertAll(items, item => new Computed(item.Column, map(item.Value)));
}

public sealed record SortKey(Expr Value, SortOrder Order)
{
    public static SortKey[] Map(SortKey[] keys, Func<Expr, Expr> map) =>
        Array.ConvertAll(keys, key => new SortKey(map(key.Value), key.Order));
}
