using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

public enum JoinKind
{
    Inner,
    Left,
    Right,
    Full,

    /// <summary>Left rows that have a match.</summary>
    Semi,

    /// <summary>Left rows that have none.</summary>
    Anti,
    RightSemi,
    RightAnti,
}

public enum JoinMethod
{
    Hash,

    /// <summary>Both inputs are sorted by the equalities.</summary>
    Merge,
    NestedLoop,
}

/// <summary>
/// Holds the right input, and finds each left row's matches by the equalities in its condition; with none, every pair is tried.
/// A lateral join instead runs the right input again for each left row.
/// </summary>
public sealed record Join(JoinKind Kind, PlanNode Left, PlanNode Right, Expr? Condition) : PlanNode
{
    public JoinMethod Method { get; init; }

    public bool IsLateral { get; init; }

    /// <summary>
    /// Variables that get the right input's values of an expression, for <see cref="InKeys"/> in the left input.
    /// </summary>
    public Computed[] KeyFilters { get; init; } = [];

    /// <summary>Whether the left input looks those keys up in an index, so that it gets them however many they are.</summary>
    public bool IsLookup { get; init; }

    /// <summary>Whether a left row without a match is part of the result.</summary>
    public bool KeepsLeft => Kind is JoinKind.Left or JoinKind.Full or JoinKind.Anti;

    public bool KeepsRight => Kind is JoinKind.Right or JoinKind.Full or JoinKind.RightAnti;

    public override ColumnRef[] Output() => Kind switch
    {
        JoinKind.Semi or JoinKind.Anti => Left.Output(),
        JoinKind.RightSemi or JoinKind.RightAnti => Right.Output(),
        _ => [.. Left.Output(), .. Right.Output()],
    };

    public override PlanNode[] Inputs() => [Left, Right];

    public override IEnumerable<ColumnRef> Locals() => KeyFilters.Select(filter => filter.Column);

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Left = input(Left),
        Right = input(Right),
        Condition = Condition.MapOptional(expression),
        KeyFilters = Computed.Map(KeyFilters, expression),
    };

    public Join Swapped() => this with
    {
        Left = Right,
        Right = Left,
        Kind = Kind switch
        {
            JoinKind.Left => JoinKind.Right,
            JoinKind.Right => JoinKind.Left,
            JoinKind.Semi => JoinKind.RightSemi,
            JoinKind.Anti => JoinKind.RightAnti,
            JoinKind.RightSemi => JoinKind.Semi,
            JoinKind.RightAnti => JoinKind.Anti,
            _ => Kind,
        },
    };

    /// <summary>The equalities between the two inputs, each with the left input's side first, and the rest of the condition.</summary>
    public (Comparison[] Keys, Expr? Residual) SplitCondition()
    {
        var (left, right) = (Left.OutputIds(), Right.OutputIds());
        var (keys, rest) = (new List<Comparison>(), new List<Expr>());
        foreach (var term in Condition.Conjuncts())
        {
            if (Method != JoinMethod.NestedLoop && AsKey(term, left, right) is { } key)
            {
                keys.Add(key);
            }
            else
            {
                rest.Add(term);
            }
        }

        return ([.. keys], Conditions.All(rest));
    }

    public static Comparison? AsKey(Expr term, HashSet<int> left, HashSet<int> right)
    {
        if (term is not Comparison { Op: CompareOp.Equal or CompareOp.NotDistinct } equality || term.IsVolatile())
        {
            return null;
        }

        var (first, second) = (equality.Left.ColumnIds(), equality.Right.ColumnIds());
        bool Reads(HashSet<int> ids, HashSet<int> side, HashSet<int> other) => ids.Overlaps(side) && !ids.Overlaps(other);
        return Reads(first, left, right) && Reads(second, right, left) ? equality
            : Reads(second, left, right) && Reads(first, right, left) ? equality.Mirrored()
            : null;
    }
}
