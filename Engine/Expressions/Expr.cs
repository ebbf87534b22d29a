using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Expressions;

/// <summary>A bound, typed expression. It is plain data, so that it can be stored in the catalog and sent to shards.</summary>
public abstract record Expr(SqlType Type)
{
    public int Modifier { get; init; } = SqlType.NoModifier;

    public virtual Expr[] Operands() => [];

    /// <summary>The same node over other operands. It keeps the array, which <see cref="ExprWalk.SameAs"/> relies on.</summary>
    public virtual Expr With(Expr[] operands) => this;
}

/// <summary>
/// A column of the input or, if the input has none with this id, a variable bound further out, as in a correlated subquery.
/// Ids are unique within a statement; in the catalog's expressions they are ordinals. Negative ids are local to an expression.
/// </summary>
public sealed record ColumnRef(int Id, SqlType Type) : Expr(Type)
{
    /// <summary>The value of the nearest <see cref="Let"/>, or the left side of a <see cref="Quantified"/>.</summary>
    public const int Subject = -1;

    /// <summary>An array's element in <see cref="Quantified"/> and <see cref="MapElements"/>.</summary>
    public const int Element = -2;

    /// <summary>VALUE in a domain's check.</summary>
    public const int DomainValue = -3;
}

public sealed record Constant(object? Value, SqlType Type) : Expr(Type)
{
    public static Constant True { get; } = new(true, BuiltinTypes.Boolean);

    public static Constant False { get; } = new(false, BuiltinTypes.Boolean);

    public static Constant Of(int value) => new(value, BuiltinTypes.Integer);

    public static Constant Of(string value) => new(Bytes.From(value), BuiltinTypes.Text);
}

/// <summary>A value given at each execution, numbered from zero.</summary>
public sealed record Parameter(int Index, SqlType Type) : Expr(Type);

public sealed record Call(Function Function, Expr[] Arguments, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => Arguments;

    public override Expr With(Expr[] operands) => this with { Arguments = operands };

    // A user's function is made anew for each call, and for each reading of a stored one.
    public bool Equals(Call? other) =>
        base.Equals(other) && Arguments == other.Arguments
            && (Function.Routine?.SameAs(other.Function.Routine) ?? Function == other.Function);

    public override int GetHashCode() => HashCode.Combine(Function.Name, Arguments);
}

/// <summary>The same bytes under another type.</summary>
public sealed record Relabel(Expr Operand, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => [Operand];

    public override Expr With(Expr[] operands) => this with { Operand = operands[0] };
}

public enum CompareOp
{
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,

    /// <summary>Equal, with NULL equal to itself.</summary>
    NotDistinct,
}

/// <summary>Compares two values of one type by its order.</summary>
public sealed record Comparison(CompareOp Op, Expr Left, Expr Right) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => [Left, Right];

    public override Expr With(Expr[] operands) => this with { Left = operands[0], Right = operands[1] };

    /// <summary>The same test with its sides exchanged.</summary>
    public Comparison Mirrored() => new(
        Op switch
        {
            CompareOp.Less => CompareOp.Greater,
            CompareOp.LessOrEqual => CompareOp.GreaterOrEqual,
            CompareOp.Greater => CompareOp.Less,
            CompareOp.GreaterOrEqual => CompareOp.LessOrEqual,
            _ => Op,
        },
        Right,
        Left);
}

/// <summary>AND or OR, from the left; later terms are evaluated only for the rows that are still open.</summary>
public sealed record Junction(bool IsAnd, Expr[] Terms) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => Terms;

    public override Expr With(Expr[] operands) => this with { Terms = operands };
}

public sealed record Not(Expr Operand) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => [Operand];

    public override Expr With(Expr[] operands) => this with { Operand = operands[0] };
}

public sealed record IsNull(Expr Operand) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => [Operand];

    public override Expr With(Expr[] operands) => this with { Operand = operands[0] };
}

/// <summary>Pairs of a condition and its result, then the result for all other rows.</summary>
public sealed record Case(Expr[] Parts, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => Parts;

    public override Expr With(Expr[] operands) => this with { Parts = operands };
}

public sealed record Coalesce(Expr[] Choices, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => Choices;

    public override Expr With(Expr[] operands) => this with { Choices = operands };
}

/// <summary>Evaluates a value once, for a body that names it by a local id.</summary>
public sealed record Let(int Id, Expr Value, Expr Body) : Expr(Body.Type)
{
    public override Expr[] Operands() => [Value, Body];

    public override Expr With(Expr[] operands) => this with { Value = operands[0], Body = operands[1] };
}

/// <summary><c>left op ANY (array)</c> or <c>ALL</c>. The test reads only the local ids for the subject and the element.</summary>
public sealed record Quantified(Expr Left, Expr Array, Expr Test, bool All) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => [Left, Array, Test];

    public override Expr With(Expr[] operands) => this with { Left = operands[0], Array = operands[1], Test = operands[2] };
}

/// <summary><c>operand = ANY (array)</c>, where the elements have the operand's type. Indexes and pruning understand it.</summary>
public sealed record InArray(Expr Operand, Expr Array) : Expr(BuiltinTypes.Boolean)
{
    public override Expr[] Operands() => [Operand, Array];

    public override Expr With(Expr[] operands) => this with { Operand = operands[0], Array = operands[1] };
}

/// <summary>
/// A join filter: whether the operand is among the keys that a join has put in a variable, as a column. While the variable is NULL
/// all rows pass, which is always right, because the join tests them again.
/// </summary>
public sealed record InKeys(Expr Operand, Expr Keys) : Expr(BuiltinTypes.Boolean)
{
    /// <summary>Whether the keys are expected to be few enough for index lookups.</summary>
    public bool IsFew { get; init; }

    public override Expr[] Operands() => [Operand, Keys];

    public override Expr With(Expr[] operands) => this with { Operand = operands[0], Keys = operands[1] };
}

/// <summary>An array of the same shape, with each element converted.</summary>
public sealed record MapElements(Expr Array, Expr Conversion, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => [Array, Conversion];

    public override Expr With(Expr[] operands) => this with { Array = operands[0], Conversion = operands[1] };
}

public enum SubplanKind
{
    Scalar,
    Exists,
    Array,

    /// <summary>Whether the test, which reads the outer row and the plan's output, holds for any row.</summary>
    Any,
}

/// <summary>A subquery that is run from within an expression, because the planner has not made it a join.</summary>
public sealed record Subplan(SubplanKind Kind, PlanNode Plan, Expr? Test, SqlType Type) : Expr(Type)
{
    public override Expr[] Operands() => Test is null ? [] : [Test];

    public override Expr With(Expr[] operands) => Test is null ? this : this with { Test = operands[0] };
}
