namespace Granary.Sql.Syntax;

public abstract record TableReference
{
    public int Position { get; init; }

    public TableAlias? Alias { get; init; }
}

public sealed record TableAlias(string Name, IReadOnlyList<string> Columns);

public sealed record NamedTable(QualifiedName Name, bool Only = false) : TableReference
{
    public TableSample? Sample { get; init; }
}

public sealed record TableSample(QualifiedName Method, IReadOnlyList<Expression> Arguments, Expression? Seed);

public sealed record DerivedTable(Query Query, bool Lateral) : TableReference;

/// <summary>One function, or the several of ROWS FROM.</summary>
public sealed record FunctionTable(IReadOnlyList<TableFunction> Functions, bool Lateral, bool WithOrdinality, bool RowsFrom)
    : TableReference;

/// <summary>The columns are those of a definition list, such as <c>AS t(a int)</c>.</summary>
public sealed record TableFunction(Expression Call, IReadOnlyList<TypedName> Columns);

public sealed record TypedName(string Name, TypeName Type, QualifiedName? Collation = null);

public enum JoinType { Inner, Left, Right, Full }

/// <summary>A CROSS JOIN is an inner one with no condition.</summary>
public sealed record JoinedTable(JoinType Type, TableReference Left, TableReference Right) : TableReference
{
    public Expression? On { get; init; }

    public IReadOnlyList<string> Using { get; init; } = [];

    public string? UsingAlias { get; init; }

    public bool Natural { get; init; }
}
