namespace Granary.Sql.Syntax;

public sealed record Explain(IReadOnlyList<Option> Options, Statement Body) : Statement;

/// <summary>In PostgreSQL's order, from the weakest.</summary>
public enum LockTableMode
{
    AccessShare = 1, RowShare, RowExclusive, ShareUpdateExclusive, Share, ShareRowExclusive, Exclusive, AccessExclusive,
}

public sealed record LockTable(IReadOnlyList<NamedTable> Tables, LockTableMode Mode, bool NoWait) : Statement;

/// <summary>VACUUM, or else ANALYZE.</summary>
public sealed record Vacuum(bool IsVacuum, IReadOnlyList<Option> Options, IReadOnlyList<VacuumTarget> Tables) : Statement;

public sealed record VacuumTarget(QualifiedName Table, IReadOnlyList<string> Columns);

/// <summary>SYSTEM is a database with the option <c>system</c>.</summary>
public sealed record Reindex(ObjectKind Kind, QualifiedName Name, IReadOnlyList<Option> Options) : Statement;

public sealed record Checkpoint : Statement;
