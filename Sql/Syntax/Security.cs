namespace Granary.Sql.Syntax;

/// <summary>
/// The switches are <c>superuser, createdb, createrole, inherit, login, replication, bypassrls</c>; the other options are
/// <c>password, connection_limit, valid_until</c>, and with names <c>in_role, role, admin</c>. CREATE USER adds <c>login</c>.
/// </summary>
public sealed record CreateRole(string Name, IReadOnlyList<Option> Options) : Statement;

public sealed record AlterRole(RoleName Role, IReadOnlyList<Option> Options) : Statement;

/// <summary>ALTER ROLE … SET and ALTER DATABASE … SET. What is null means all.</summary>
public sealed record AlterDefaultSetting(RoleName? Role, string? Database, SetVariable Setting) : Statement;

/// <summary>A privilege in lower case, or "all".</summary>
public sealed record PrivilegeName(string Name, IReadOnlyList<string> Columns);

/// <summary>GRANT or REVOKE. With <c>AllInSchema</c> the objects are schemas.</summary>
public sealed record Grant(
    bool IsGrant, IReadOnlyList<PrivilegeName> Privileges, ObjectKind Kind, bool AllInSchema, IReadOnlyList<ObjectName> Objects,
    IReadOnlyList<RoleName> Grantees, bool GrantOption, RoleName? GrantedBy, bool Cascade) : Statement;

public sealed record GrantRole(
    bool IsGrant, IReadOnlyList<string> Roles, IReadOnlyList<RoleName> Grantees, bool AdminOption, RoleName? GrantedBy,
    bool Cascade) : Statement
{
    /// <summary>Whether it was written as ALTER GROUP, whose tag it then has.</summary>
    public bool IsAlteration { get; init; }
}

public sealed record AlterDefaultPrivileges(IReadOnlyList<RoleName> Roles, IReadOnlyList<string> Schemas, Grant Action) : Statement;

public sealed record DropOwned(IReadOnlyList<RoleName> Roles, bool Cascade) : Statement;

public sealed record ReassignOwned(IReadOnlyList<RoleName> Roles, RoleName NewOwner) : Statement;

/// <summary>The command is "all", "select", "insert", "update" or "delete". No roles means PUBLIC.</summary>
public sealed record CreatePolicy(
    string Name, QualifiedName Table, bool Permissive, string Command, IReadOnlyList<RoleName> Roles, StoredExpression? Using,
    StoredExpression? Check) : Statement;

public sealed record AlterPolicy(
    string Name, QualifiedName Table, IReadOnlyList<RoleName> Roles, StoredExpression? Using, StoredExpression? Check)
    : Statement;
