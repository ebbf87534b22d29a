using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Plans;

/// <summary>
/// One end of a frame. For ROWS and GROUPS the offset is a count. For RANGE it is the distance, and <paramref name="Reach"/>
/// is the sort key moved by it, which <paramref name="Key"/>, of the same type, is compared with.
/// </summary>
public sealed record FrameEdge(FrameBoundKind Kind, Expr? Offset = null, Expr? Reach = null, Expr? Key = null)
{
    public FrameEdge Map(Func<Expr, Expr> map) => new(Kind, Offset.MapOptional(map), Reach.MapOptional(map), Key.MapOptional(map));
}

public sealed record WindowCall(ColumnRef Column, Function Function, Expr[] Arguments, Expr? Filter)
{
    public FrameUnit Unit { get; init; }

    public FrameEdge Start { get; init; } = new(FrameBoundKind.UnboundedPreceding);

    public FrameEdge End { get; init; } = new(FrameBoundKind.CurrentRow);

    public FrameExclusion Exclusion { get; init; }

    public WindowCall Map(Func<Expr, Expr> map) => this with
    {
        Arguments = Array.ConvertAll(Arguments, argument => map(argument)),
        Filter = Filter.MapOptional(map),
        Start = Start.Map(map),
        End = End.Map(map),
    };
}

/// <summary>Sorts its input by the partition and order keys, and adds a column for each call.</summary>
public sealed record Window(PlanNode Input, SortKey[] PartitionBy, SortKey[] OrderBy, WindowCall[] Calls) : UnaryNode(Input)
{
    public override ColumnRef[] Output() => [.. Input.Output(), .. Calls.Select(call => call.Column)];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Input = input(Input),
        PartitionBy = SortKey.Map(PartitionBy, expression),
        OrderBy = SortKey.Map(OrderBy, expression),
        Calls = Array.ConvertAll(Calls, call => call.Map(expression)),
    };
}
