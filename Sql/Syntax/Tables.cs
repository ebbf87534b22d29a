namespace Granary.Sql.Syntax;

public enum Persistence { Permanent, Temporary, Unlogged }

public enum OnCommit { PreserveRows, DeleteRows, Drop }

/// <summary>For a partition or a typed table, columns have no type: they only add constraints.</summary>
public sealed record CreateTable(
    QualifiedName Name, Persistence Persistence, bool IfNotExists, IReadOnlyList<TableElement> Elements, TableClauses Clauses) : Statement
{
    public QualifiedName? PartitionOf { get; init; }

    public PartitionBound? Bound { get; init; }

    public QualifiedName? OfType { get; init; }
}

/// <summary>CREATE TABLE AS, SELECT INTO or CREATE MATERIALIZED VIEW. The source is a query or EXECUTE, and has its text.</summary>
public sealed record CreateTableAs(
    QualifiedName Name, Persistence Persistence, bool IfNotExists, IReadOnlyList<string> Columns, TableClauses Clauses, Statement Source,
    bool WithData, bool Materialized) : Statement;

/// <summary>What follows the columns, in any order.</summary>
public sealed record TableClauses
{
    public IReadOnlyList<QualifiedName> Inherits { get; init; } = [];

    public PartitionSpecification? PartitionBy { get; init; }

    public string? Using { get; init; }

    public IReadOnlyList<Option> Options { get; init; } = [];

    public OnCommit? OnCommit { get; init; }

    public string? Tablespace { get; init; }

    public DistributionClause? Distribution { get; init; }

    public IReadOnlyList<string> OrderBy { get; init; } = [];
}

public enum DistributedBy { Hash, Randomly, Replicated }

public sealed record DistributionClause(DistributedBy Kind, IReadOnlyList<string> Columns);

/// <summary>The strategy is a word in lower case, not yet checked.</summary>
public sealed record PartitionSpecification(
    string Strategy, IReadOnlyList<IndexElement> Keys, IReadOnlyList<GeneratedPartitions> Generated);

public abstract record GeneratedPartitions;

/// <summary><c>[PARTITION name] START (a) END (b) [EVERY (step)]</c>.</summary>
public sealed record PartitionSeries(
    string? Name, Expression Start, bool StartInclusive, Expression End, bool EndInclusive, Expression? Every)
    : GeneratedPartitions;

public sealed record DefaultPartition(string Name) : GeneratedPartitions;

public abstract record PartitionBound;

public sealed record DefaultBound : PartitionBound;

public sealed record ListBound(IReadOnlyList<Expression> Values) : PartitionBound;

/// <summary>MINVALUE and MAXVALUE arrive as column references.</summary>
public sealed record RangeBound(IReadOnlyList<Expression> From, IReadOnlyList<Expression> To) : PartitionBound;

public sealed record HashBound(int Modulus, int Remainder) : PartitionBound;

public abstract record TableElement
{
    public int Position { get; init; }
}

public sealed record ColumnDefinition(string Name, TypeName? Type, IReadOnlyList<Constraint> Constraints) : TableElement
{
    public QualifiedName? Collation { get; init; }

    public string? Compression { get; init; }

    public IReadOnlyList<Option> Encoding { get; init; } = [];
}

[Flags]
public enum LikeParts
{
    None = 0, Comments = 1, Compression = 2, Constraints = 4, Defaults = 8, Generated = 16, Identity = 32, Indexes = 64, Statistics = 128,
    Storage = 256, All = 511,
}

public sealed record LikeTable(QualifiedName Table, LikeParts Including) : TableElement;

/// <summary>A constraint of a table, a column or a domain. On a column, its list of columns is empty.</summary>
public abstract record Constraint : TableElement
{
    public string? Name { get; init; }

    public bool Deferrable { get; init; }

    public bool InitiallyDeferred { get; init; }

    public bool NotValid { get; init; }

    public bool NoInherit { get; init; }
}

/// <summary>NOT NULL, or NULL.</summary>
public sealed record NullConstraint(bool NotNull) : Constraint;

public sealed record DefaultConstraint(StoredExpression Value) : Constraint;

public sealed record CheckConstraint(StoredExpression Condition) : Constraint;

public sealed record GeneratedConstraint(StoredExpression Value, bool Stored) : Constraint;

public sealed record IdentityConstraint(bool Always, SequenceOptions Options) : Constraint;

public sealed record AutoIncrementConstraint : Constraint;

/// <summary><c>ON UPDATE CURRENT_TIMESTAMP</c>.</summary>
public sealed record OnUpdateConstraint(StoredExpression Value) : Constraint;

/// <summary>PRIMARY KEY or UNIQUE.</summary>
public sealed record KeyConstraint(bool Primary, IReadOnlyList<string> Columns, bool NullsNotDistinct, IndexParameters Index) : Constraint
{
    public string? ExistingIndex { get; init; }
}

public sealed record IndexParameters(IReadOnlyList<string> Include, IReadOnlyList<Option> Options, string? Tablespace);

public sealed record ExclusionConstraint(
    string? Method, IReadOnlyList<ExclusionElement> Elements, IndexParameters Index, StoredExpression? Where)
    : Constraint;

public sealed record ExclusionElement(IndexElement Key, string Operator);

public enum KeyActionKind { NoAction, Restrict, Cascade, SetNull, SetDefault }

public sealed record KeyAction(KeyActionKind Kind, IReadOnlyList<string> Columns);

public sealed record ForeignKeyConstraint(
    IReadOnlyList<string> Columns, QualifiedName Table, IReadOnlyList<string> Referenced, bool MatchFull, KeyAction OnDelete,
    KeyAction OnUpdate)
    : Constraint;

/// <summary>A key of an index or a partitioning: a column, or else an expression.</summary>
public sealed record IndexElement(string? Column, StoredExpression? Expression, QualifiedName? Collation, QualifiedName? OperatorClass)
{
    public bool Descending { get; init; }

    public bool? NullsFirst { get; init; }
}

public sealed record CreateIndex(
    string? Name, NamedTable Table, bool Unique, bool Concurrently, bool IfNotExists, string? Method, IReadOnlyList<IndexElement> Keys,
    bool NullsNotDistinct, IndexParameters Index, StoredExpression? Where) : Statement;

/// <summary>
/// The items are <c>increment, minvalue, maxvalue, start, restart, cache</c> (null for NO MINVALUE or a bare RESTART), <c>cycle</c>,
/// <c>generated</c> ("always" or "default"), and <c>owned_by</c> and <c>sequence_name</c>, which have names ("none" for NONE).
/// </summary>
public sealed record SequenceOptions(TypeName? Type, IReadOnlyList<Option> Items);

public sealed record CreateSequence(QualifiedName Name, Persistence Persistence, bool IfNotExists, SequenceOptions Options) : Statement;

public sealed record AlterSequence(QualifiedName Name, bool IfExists, SequenceOptions Options) : Statement;

/// <summary>WITH CHECK OPTION is the option <c>check_option</c>; a recursive view arrives as its WITH RECURSIVE query.</summary>
public sealed record CreateView(
    QualifiedName Name, Persistence Persistence, bool OrReplace, IReadOnlyList<string> Columns, IReadOnlyList<Option> Options, Query Query)
    : Statement;

public sealed record RefreshMaterializedView(QualifiedName Name, bool Concurrently, bool WithData) : Statement;
