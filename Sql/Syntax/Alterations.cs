namespace Granary.Sql.Syntax;

/// <summary>ALTER of a table, index, view, materialized view, sequence or composite type (whose attributes are columns).</summary>
public sealed record AlterTable(ObjectKind Kind, NamedTable Table, bool IfExists, IReadOnlyList<AlterAction> Actions) : Statement;

/// <summary>A domain takes the column and constraint actions, with an empty column name.</summary>
public sealed record AlterDomain(QualifiedName Name, AlterAction Action) : Statement;

public abstract record AlterAction;

public sealed record AddColumn(ColumnDefinition Column, bool IfNotExists) : AlterAction;

public sealed record DropColumn(string Column, bool IfExists, bool Cascade) : AlterAction;

public sealed record SetColumnType(string Column, TypeName Type, QualifiedName? Collation, StoredExpression? Using) : AlterAction;

/// <summary>The value is null for DROP DEFAULT.</summary>
public sealed record SetColumnDefault(string Column, StoredExpression? Value) : AlterAction;

public sealed record SetColumnNotNull(string Column, bool NotNull) : AlterAction;

public sealed record DropColumnExpression(string Column, bool IfExists) : AlterAction;

public sealed record AddIdentity(string Column, IdentityConstraint Identity) : AlterAction;

public sealed record AlterIdentity(string Column, SequenceOptions Options) : AlterAction;

public sealed record DropIdentity(string Column, bool IfExists) : AlterAction;

/// <summary>SET or RESET of a list; also SET STATISTICS, STORAGE and COMPRESSION, as options of those names.</summary>
public sealed record SetColumnOptions(string Column, IReadOnlyList<Option> Options, bool Reset) : AlterAction;

public sealed record AddConstraint(Constraint Constraint) : AlterAction;

public sealed record AlterConstraint(string Name, bool Deferrable, bool InitiallyDeferred) : AlterAction;

public sealed record ValidateConstraint(string Name) : AlterAction;

public sealed record DropConstraint(string Name, bool IfExists, bool Cascade) : AlterAction;

public sealed record SetTableOptions(IReadOnlyList<Option> Options, bool Reset, bool Cascade) : AlterAction;

public sealed record SetTableOwner(RoleName Owner) : AlterAction;

public sealed record SetTablespace(string Tablespace) : AlterAction;

public sealed record SetAccessMethod(string Method) : AlterAction;

public sealed record SetLogged(bool Logged) : AlterAction;

public sealed record SetDistribution(DistributionClause Distribution) : AlterAction;

public sealed record ExpandTable : AlterAction;

/// <summary>The index is null for SET WITHOUT CLUSTER.</summary>
public sealed record ClusterOn(string? Index) : AlterAction;

public enum TriggerFiring { Disabled, Origin, Replica, Always }

/// <summary>With no name it means ALL, or USER.</summary>
public sealed record SetTriggerFiring(string? Name, bool UserOnly, TriggerFiring Firing) : AlterAction;

public sealed record SetRowSecurity(bool Enabled) : AlterAction;

public sealed record ForceRowSecurity(bool Forced) : AlterAction;

public sealed record SetInheritance(QualifiedName Parent, bool Inherit) : AlterAction;

/// <summary>The type is null for NOT OF.</summary>
public sealed record SetOfType(QualifiedName? Type) : AlterAction;

/// <summary>The kind is "default", "full", "nothing" or "index".</summary>
public sealed record SetReplicaIdentity(string Kind, string? Index) : AlterAction;

/// <summary>An index is attached with no bound.</summary>
public sealed record AttachPartition(QualifiedName Partition, PartitionBound? Bound) : AlterAction;

public sealed record DetachPartition(QualifiedName Partition, bool Concurrently, bool Finalize) : AlterAction;
