namespace Granary.Sql.Syntax;

/// <summary>INSERT, UPDATE, DELETE or MERGE.</summary>
public abstract record Modification(NamedTable Table) : Statement
{
    public WithClause? With { get; init; }

    public IReadOnlyList<SelectItem> Returning { get; init; } = [];
}

public enum Overriding { None, SystemValue, UserValue }

/// <summary>The source is null for DEFAULT VALUES.</summary>
public sealed record Insert(
    NamedTable Table, IReadOnlyList<ColumnTarget> Columns, Overriding Overriding, Query? Source, OnConflict? OnConflict)
    : Modification(Table);

/// <summary>A column that is written, or a part of it: <c>a</c>, <c>a[1]</c>, <c>a.f</c>.</summary>
public sealed record ColumnTarget(string Name, IReadOnlyList<Accessor> Path, int Position);

/// <summary><c>a = value</c>, or when it is multiple <c>(a, b) = value</c>, where the value should be a row or a subquery.</summary>
public sealed record Assignment(IReadOnlyList<ColumnTarget> Targets, Expression Value, bool Multiple);

/// <summary>With no assignments it is DO NOTHING.</summary>
public sealed record OnConflict(
    IReadOnlyList<IndexElement> Keys, Expression? KeyWhere, string? Constraint, IReadOnlyList<Assignment> Assignments, Expression? Where);

public sealed record Update(NamedTable Table, IReadOnlyList<Assignment> Assignments, IReadOnlyList<TableReference> From, Expression? Where)
    : Modification(Table);

public sealed record Delete(NamedTable Table, IReadOnlyList<TableReference> Using, Expression? Where) : Modification(Table);

public sealed record Merge(NamedTable Table, TableReference Source, Expression On, IReadOnlyList<MergeClause> Clauses)
    : Modification(Table);

public sealed record MergeClause(bool Matched, Expression? Condition, MergeAction Action);

public abstract record MergeAction;

public sealed record MergeUpdate(IReadOnlyList<Assignment> Assignments) : MergeAction;

/// <summary>The values are null for DEFAULT VALUES.</summary>
public sealed record MergeInsert(IReadOnlyList<ColumnTarget> Columns, Overriding Overriding, IReadOnlyList<Expression>? Values)
    : MergeAction;

public sealed record MergeDelete : MergeAction;

public sealed record MergeNothing : MergeAction;

/// <summary>Has a table or a query. The file is null for STDIN and STDOUT. Legacy options arrive under their modern names.</summary>
public sealed record Copy(
    QualifiedName? Table, IReadOnlyList<string> Columns, Statement? Query, bool IsFrom, string? File, bool IsProgram,
    IReadOnlyList<Option> Options, Expression? Where) : Statement;

public sealed record Truncate(IReadOnlyList<NamedTable> Tables, bool RestartIdentity, bool Cascade) : Statement;
