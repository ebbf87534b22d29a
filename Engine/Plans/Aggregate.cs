using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Plans;

public sealed record AggregateCall(ColumnRef Column, AggregateFunction Function, Expr[] Arguments)
{
    public bool IsDistinct { get; init; }

    public Expr? Filter { get; init; }

    public SortKey[] OrderBy { get; init; } = [];

    /// <summary>The columns of its partial result, when the work is split.</summary>
    public ColumnRef[] States { get; init; } = [];

    public AggregateCall Map(Func<Expr, Expr> map) => this with
    {
        Arguments = Array.ConvertAll(Arguments, argument => map(argument)),
        Filter = Filter.MapOptional(map),
        OrderBy = SortKey.Map(OrderBy, map),
    };
}

public enum AggregatePhase
{
    Whole,
    Partial,

    /// <summary>Merges the partial results of the calls that have them. Their arguments then give only their types.</summary>
    Final,
}

/// <summary>For each key and each call of an aggregate, the ordinal of the column that it reads in the table below.</summary>
public sealed record SummaryUse(int[] Keys, int[] Calls)
{
    /// <summary>Stands for the argument of <c>count(*)</c>.</summary>
    public const int AllRows = -1;
}

/// <summary>One row for each value of the keys; with no keys, always exactly one.</summary>
public sealed record Aggregate(PlanNode Input, Computed[] Keys, AggregateCall[] Calls, AggregatePhase Phase = AggregatePhase.Whole)
    : UnaryNode(Input)
{
    /// <summary>Whether its input comes group by group, so that it holds few groups and gives them in that order.</summary>
    public bool IsStreaming { get; init; }

    /// <summary>If its scan hands it the summaries of ranges.</summary>
    public SummaryUse? Summaries { get; init; }

    public bool Merges(AggregateCall call) => Phase == AggregatePhase.Final && call.States.Length > 0;

    public override ColumnRef[] Output() =>
        [.. Keys.Select(key => key.Column), .. Calls.SelectMany(call => Phase == AggregatePhase.Partial ? call.States : [call.Column])];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Input = input(Input),
        Keys = Computed.Map(Keys, expression),
        Calls = Array.ConvertAll(Calls, call => Merges(call) ? call : call.Map(expression)),
    };
}
