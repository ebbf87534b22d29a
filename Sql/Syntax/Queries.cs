namespace Granary.Sql.Syntax;

public abstract record Statement
{
    /// <summary>Where the statement starts. Set, like <see cref="Text"/>, on top-level statements and on those inside another.</summary>
    public int Position { get; init; }

    /// <summary>
    /// The source, without its semicolon. Set on top-level statements and the bodies of views, EXPLAIN, PREPARE and the like.
    /// </summary>
    public string Text { get; init; } = "";
}

/// <summary>SELECT, VALUES or a set operation, with the clauses that all three take. Parentheses leave no trace.</summary>
public abstract record Query : Statement
{
    public WithClause? With { get; init; }

    public IReadOnlyList<SortItem> OrderBy { get; init; } = [];

    /// <summary><c>LIMIT ALL</c> is a NULL literal.</summary>
    public Expression? Limit { get; init; }

    public Expression? Offset { get; init; }

    public bool WithTies { get; init; }

    public IReadOnlyList<LockingClause> Locking { get; init; } = [];
}

public sealed record Select(IReadOnlyList<SelectItem> Items, IReadOnlyList<TableReference> From, Expression? Where) : Query
{
    /// <summary>Plain DISTINCT; false with DISTINCT ON.</summary>
    public bool Distinct { get; init; }

    public IReadOnlyList<Expression> DistinctOn { get; init; } = [];

    /// <summary>Set only where INTO is not allowed: a top-level SELECT INTO arrives as <see cref="CreateTableAs"/>.</summary>
    public IntoClause? Into { get; init; }

    public IReadOnlyList<Expression> GroupBy { get; init; } = [];

    public bool GroupDistinct { get; init; }

    public Expression? Having { get; init; }

    public IReadOnlyList<NamedWindow> Windows { get; init; } = [];
}

public sealed record Values(IReadOnlyList<IReadOnlyList<Expression>> Rows) : Query;

public enum SetOperator { Union, Intersect, Except }

public sealed record SetOperation(SetOperator Operator, bool All, Query Left, Query Right) : Query;

public sealed record SelectItem(Expression Expression, string? Alias);

public sealed record IntoClause(QualifiedName Table, Persistence Persistence);

/// <summary><c>NullsFirst</c> is null when it is not said; <c>Using</c> is the operator of <c>USING &lt;</c>.</summary>
public sealed record SortItem(Expression Expression, bool Descending, bool? NullsFirst, string? Using = null);

public sealed record WithClause(bool Recursive, IReadOnlyList<CommonTable> Tables);

/// <summary>The body is a query, INSERT, UPDATE, DELETE or MERGE.</summary>
public sealed record CommonTable(
    string Name, IReadOnlyList<string> Columns, bool? Materialized, Statement Body, SearchClause? Search, CycleClause? Cycle)
{
    public int Position { get; init; }
}

public sealed record SearchClause(bool BreadthFirst, IReadOnlyList<string> Columns, string SequenceColumn);

public sealed record CycleClause(IReadOnlyList<string> Columns, string MarkColumn, Expression Mark, Expression Default, string PathColumn);

public enum RowLockStrength { KeyShare, Share, NoKeyUpdate, Update }

public enum RowLockWait { Wait, SkipLocked, NoWait }

public sealed record LockingClause(RowLockStrength Strength, IReadOnlyList<QualifiedName> Tables, RowLockWait Wait);

public sealed record NamedWindow(string Name, WindowSpecification Specification);

/// <summary><c>OVER w</c> is a reference to the base window; <c>OVER (w …)</c> copies it.</summary>
public sealed record WindowSpecification(
    string? Base, IReadOnlyList<Expression> PartitionBy, IReadOnlyList<SortItem> OrderBy, WindowFrame? Frame, bool IsReference = false)
{
    public int Position { get; init; }
}

public enum FrameUnit { Range, Rows, Groups }

public enum FrameBoundKind { UnboundedPreceding, Preceding, CurrentRow, Following, UnboundedFollowing }

public enum FrameExclusion { NoOthers, CurrentRow, Group, Ties }

public sealed record FrameBound(FrameBoundKind Kind, Expression? Offset = null);

/// <summary>The grammar has already refused bounds in an impossible order.</summary>
public sealed record WindowFrame(FrameUnit Unit, FrameBound Start, FrameBound End, FrameExclusion Exclusion);
