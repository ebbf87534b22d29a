namespace Granary.Sql.Syntax;

public abstract record Expression
{
    /// <summary>The offset in UTF-16 units of the first token, or of the operator.</summary>
    public int Position { get; init; }
}

/// <summary><c>Integer</c> is digits alone, of any length; <c>Decimal</c> has a point or an exponent.</summary>
public enum LiteralKind { Null, Boolean, Integer, Decimal, String, BitString }

/// <summary>
/// A constant, at its token's position. A boolean is "true" or "false"; a bit string starts with <c>b</c> or <c>x</c>.
/// A minus folded into a number starts the text, while the position stays that of the digits.
/// Constants that the grammar supplies itself have the position of a token that is no literal.
/// </summary>
public sealed record Literal(LiteralKind Kind, string Text) : Expression;

/// <summary><c>$1</c> has the number 1.</summary>
public sealed record ParameterReference(int Number) : Expression;

/// <summary><c>a</c>, <c>t.a</c>, <c>s.t.a</c>; with a star <c>*</c> (no names) or <c>t.*</c>.</summary>
public sealed record ColumnReference(IReadOnlyList<string> Names, bool Star = false) : Expression;

public sealed record DefaultValue : Expression;

/// <summary>
/// An operator; a prefix one has no left side. <c>!=</c> is <c>&lt;&gt;</c>, and LIKE, ILIKE and SIMILAR TO are operators.
/// </summary>
public sealed record OperatorCall(string Operator, Expression? Left, Expression Right, string? Schema = null) : Expression;

public sealed record AndExpression(IReadOnlyList<Expression> Operands) : Expression;

public sealed record OrExpression(IReadOnlyList<Expression> Operands) : Expression;

public sealed record NotExpression(Expression Operand) : Expression;

public enum IsKind { Null, True, False, Unknown }

public sealed record IsTest(Expression Operand, IsKind Kind, bool Negated) : Expression;

public sealed record DistinctTest(Expression Left, Expression Right, bool Negated) : Expression;

public sealed record Between(Expression Operand, Expression Low, Expression High, bool Negated, bool Symmetric) : Expression;

public sealed record InList(Expression Operand, IReadOnlyList<Expression> Items, bool Negated) : Expression;

/// <summary><c>a op ANY (array)</c> or <c>ALL</c>.</summary>
public sealed record ArrayComparison(string Operator, Expression Left, Expression Array, bool All, string? Schema = null) : Expression;

/// <summary><c>a op ANY (query)</c> or <c>ALL</c>. IN is <c>= ANY</c>, and NOT IN is a NOT around that.</summary>
public sealed record SubqueryComparison(string Operator, Expression Left, Query Query, bool All, string? Schema = null) : Expression;

public enum SubqueryKind { Scalar, Exists, Array }

public sealed record Subquery(SubqueryKind Kind, Query Query) : Expression;

public sealed record Cast(Expression Operand, TypeName Type) : Expression;

public sealed record Collate(Expression Operand, QualifiedName Collation) : Expression;

public sealed record CaseExpression(Expression? Operand, IReadOnlyList<CaseBranch> Branches, Expression? Else) : Expression;

public sealed record CaseBranch(Expression When, Expression Then);

/// <summary><c>ARRAY[…]</c>; inner brackets are constructors too.</summary>
public sealed record ArrayConstructor(IReadOnlyList<Expression> Elements) : Expression;

/// <summary><c>ROW(a, b)</c>, which is explicit, or <c>(a, b)</c>.</summary>
public sealed record RowConstructor(IReadOnlyList<Expression> Fields, bool Explicit) : Expression;

/// <summary>Subscripts and field selections, applied from the left.</summary>
public sealed record Indirection(Expression Operand, IReadOnlyList<Accessor> Path) : Expression;

public abstract record Accessor;

/// <summary><c>.name</c>, or <c>.*</c> when the name is null.</summary>
public sealed record FieldAccessor(string? Name) : Accessor;

/// <summary><c>[upper]</c>, or the slice <c>[lower:upper]</c>, in which either may be missing.</summary>
public sealed record SubscriptAccessor(Expression? Lower, Expression? Upper, bool IsSlice) : Accessor;

/// <summary>A call. SQL's special forms, such as EXTRACT and AT TIME ZONE, arrive as calls of <c>pg_catalog</c> functions.</summary>
public sealed record FunctionCall(QualifiedName Name, IReadOnlyList<Expression> Arguments) : Expression
{
    public bool Star { get; init; }

    public bool Distinct { get; init; }

    /// <summary>The last argument is marked VARIADIC.</summary>
    public bool Variadic { get; init; }

    public IReadOnlyList<SortItem> OrderBy { get; init; } = [];

    /// <summary>The order comes from WITHIN GROUP.</summary>
    public bool WithinGroup { get; init; }

    public Expression? Filter { get; init; }

    public WindowSpecification? Over { get; init; }

    /// <summary>It was written in a special form, and is printed so.</summary>
    public bool SqlSyntax { get; init; }

    /// <summary>It is the subject of CALL.</summary>
    public bool IsProcedure { get; init; }
}

/// <summary><c>name => value</c>, among the arguments of a call.</summary>
public sealed record NamedArgument(string Name, Expression Value) : Expression;

public enum SpecialCallKind { Coalesce, NullIf, Greatest, Least, Grouping }

/// <summary>What looks like a call but has typing rules of its own.</summary>
public sealed record SpecialCall(SpecialCallKind Kind, IReadOnlyList<Expression> Arguments) : Expression;

/// <summary><c>current_date</c>, <c>localtime(3)</c>, <c>user</c> and their like, by the keyword in lower case.</summary>
public sealed record ValueFunction(string Name, int? Precision) : Expression;

/// <summary><c>WHERE CURRENT OF cursor</c>.</summary>
public sealed record CurrentOf(string Cursor) : Expression;

public enum GroupingSetKind { Empty, Rollup, Cube, Sets }

/// <summary>Found only in GROUP BY. A parenthesised list in it is a <see cref="RowConstructor"/> that is not explicit.</summary>
public sealed record GroupingSet(GroupingSetKind Kind, IReadOnlyList<Expression> Items) : Expression;

/// <summary>An expression that the catalog keeps, with the text it was written as.</summary>
public sealed record StoredExpression(Expression Expression, string Text);
