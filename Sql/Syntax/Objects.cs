namespace Granary.Sql.Syntax;

public enum ObjectKind
{
    Table, View, MaterializedView, Index, Sequence, Type, Domain, Collation, Function, Procedure, Routine, Aggregate,
    Schema, Database, Tablespace, Tablegroup, Extension, Role, Language, Column, Constraint, DomainConstraint, Trigger, Policy,
}

/// <summary>Names any object.</summary>
public sealed record ObjectName(QualifiedName Name)
{
    /// <summary>The table, or domain, of a column, constraint, trigger or policy.</summary>
    public QualifiedName? Parent { get; init; }

    /// <summary>A routine's parameters; null when no list is given.</summary>
    public IReadOnlyList<RoutineParameter>? Parameters { get; init; }
}

public sealed record Drop(ObjectKind Kind, IReadOnlyList<ObjectName> Objects, bool IfExists, bool Cascade) : Statement
{
    public bool Concurrently { get; init; }

    /// <summary><c>DROP DATABASE … (FORCE)</c>.</summary>
    public bool Force { get; init; }
}

/// <summary>For a column or a constraint, IF EXISTS speaks of its table.</summary>
public sealed record Rename(ObjectKind Kind, ObjectName Target, string NewName, bool IfExists) : Statement;

/// <summary>For all but relations, which have <see cref="SetTableOwner"/>.</summary>
public sealed record AlterOwner(ObjectKind Kind, ObjectName Target, RoleName Owner) : Statement;

public sealed record SetSchema(ObjectKind Kind, ObjectName Target, string Schema, bool IfExists) : Statement;

/// <summary>Sets or resets options of a database, tablespace, tablegroup or extension (<c>version</c>).</summary>
public sealed record AlterOptions(ObjectKind Kind, string Name, IReadOnlyList<Option> Options, bool Reset) : Statement;

public sealed record Comment(ObjectKind Kind, ObjectName Target, string? Value) : Statement;

public sealed record CreateSchema(string? Name, RoleName? Owner, bool IfNotExists, IReadOnlyList<Statement> Elements) : Statement;

/// <summary>CONNECTION LIMIT is the option <c>connection_limit</c>.</summary>
public sealed record CreateDatabase(string Name, IReadOnlyList<Option> Options) : Statement;

public sealed record CreateTablespace(string Name, RoleName? Owner, string Location, IReadOnlyList<Option> Options) : Statement;

public sealed record CreateTablegroup(string Name, RoleName? Owner, IReadOnlyList<Option> Options) : Statement;

/// <summary>The options are <c>schema</c>, <c>version</c> and <c>cascade</c>.</summary>
public sealed record CreateExtension(string Name, bool IfNotExists, IReadOnlyList<Option> Options) : Statement;

/// <summary>FROM is the option <c>from</c>.</summary>
public sealed record CreateCollation(QualifiedName Name, bool IfNotExists, IReadOnlyList<Option> Options) : Statement;

public sealed record CreateEnumType(QualifiedName Name, IReadOnlyList<string> Labels) : Statement;

public sealed record AddEnumLabel(QualifiedName Type, string Label, bool IfNotExists, string? Neighbor, bool Before) : Statement;

public sealed record RenameEnumLabel(QualifiedName Type, string Label, string NewLabel) : Statement;

public sealed record CreateComposite(QualifiedName Name, IReadOnlyList<TypedName> Attributes) : Statement;

public sealed record CreateDomain(QualifiedName Name, TypeName Type, QualifiedName? Collation, IReadOnlyList<Constraint> Constraints)
    : Statement;
