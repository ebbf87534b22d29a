using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

public sealed record Filter(PlanNode Input, Expr Condition) : UnaryNode(Input)
{
    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Condition = expression(Condition) };
}

public sealed record Project(PlanNode Input, Computed[] Items) : UnaryNode(Input)
{
    public override ColumnRef[] Output() => Array.ConvertAll(Items, item => item.Column);

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Items = Computed.Map(Items, expression) };

    public Expr Inline(Expr expr) => expr.Substitute(id => Array.Find(Items, item => item.Column.Id == id)?.Value);
}

/// <summary>A call of a function that returns rows, and their columns.</summary>
public sealed record RowCall(Expr Call, ColumnRef[] Columns);

/// <summary>Extends each input row with the rows of functions, side by side; the shorter ones are padded with NULL.</summary>
public sealed record ProjectSet(PlanNode Input, RowCall[] Calls, ColumnRef? Ordinality) : UnaryNode(Input)
{
    public override ColumnRef[] Output() =>
        [.. Input.Output(), .. Calls.SelectMany(call => call.Columns), .. Ordinality is null ? (ColumnRef[])[] : [Ordinality]];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Calls = Array.ConvertAll(Calls, call => call with { Call = expression(call.Call) }) };
}

/// <summary>With <paramref name="Top"/>, only that many first rows are wanted.</summary>
public sealed record Sort(PlanNode Input, SortKey[] Keys, Expr? Top = null) : UnaryNode(Input)
{
    /// <summary>Whether few rows are likely to be read, though nobody knows how many.</summary>
    public bool StartsFast { get; init; }

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Keys = SortKey.Map(Keys, expression), Top = Top.MapOptional(expression) };
}

/// <summary>With <paramref name="Ties"/>, rows that equal the last one in those keys follow it.</summary>
public sealed record Limit(PlanNode Input, Expr? Count, Expr? Offset, SortKey[] Ties) : UnaryNode(Input)
{
    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Input = input(Input),
        Count = Count.MapOptional(expression),
        Offset = Offset.MapOptional(expression),
        Ties = SortKey.Map(Ties, expression),
    };
}

/// <summary>Keeps the first row for each value of the keys, in the input's order.</summary>
public sealed record FirstPerKey(PlanNode Input, Expr[] Keys) : UnaryNode(Input)
{
    /// <summary>Whether rows with equal keys come together. If not, a large result may lose the input's order.</summary>
    public bool IsSorted { get; init; }

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Input = input(Input), Keys = Array.ConvertAll(Keys, key => expression(key)) };
}

/// <summary>The rows of all branches, whose columns match by position.</summary>
public sealed record Append(PlanNode[] Branches, ColumnRef[] Columns) : PlanNode
{
    public override ColumnRef[] Output() => Columns;

    public override PlanNode[] Inputs() => Branches;

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Branches = Array.ConvertAll(Branches, branch => input(branch)) };
}

/// <summary>INTERSECT or EXCEPT of whole rows. It gives rows of the left input.</summary>
public sealed record SetDifference(PlanNode Left, PlanNode Right, bool IsIntersect, bool All) : PlanNode
{
    public override ColumnRef[] Output() => Left.Output();

    public override PlanNode[] Inputs() => [Left, Right];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Left = input(Left), Right = input(Right) };
}

/// <summary>Runs a definition at most once, as far as <see cref="BufferScan"/>s in the body read it; one that writes, to its end.</summary>
public sealed record CommonRows(ColumnRef Buffer, string Name, PlanNode Definition, PlanNode Body) : PlanNode
{
    public override ColumnRef[] Output() => Body.Output();

    public override PlanNode[] Inputs() => [Definition, Body];

    public override IEnumerable<ColumnRef> Locals() => [Buffer];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Definition = input(Definition), Body = input(Body) };
}

/// <summary>Gives the seed's rows, then runs the step on the last round's rows until it gives none.</summary>
public sealed record Recursion(ColumnRef Buffer, PlanNode Seed, PlanNode Step, bool IsDistinct, ColumnRef[] Columns) : PlanNode
{
    public override ColumnRef[] Output() => Columns;

    public override PlanNode[] Inputs() => [Seed, Step];

    public override IEnumerable<ColumnRef> Locals() => [Buffer];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Seed = input(Seed), Step = input(Step) };
}
