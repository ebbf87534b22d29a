namespace Granary.Engine.Catalogs;

/// <summary>In the order of their letters in an <c>aclitem</c>.</summary>
[Flags]
public enum Privileges
{
    None = 0,
    Insert = 1 << 0,
    Select = 1 << 1,
    Update = 1 << 2,
    Delete = 1 << 3,
    Truncate = 1 << 4,
    References = 1 << 5,
    Trigger = 1 << 6,
    Execute = 1 << 7,
    Usage = 1 << 8,
    Create = 1 << 9,
    Temporary = 1 << 10,
    Connect = 1 << 11,
}

/// <summary>What one role has given another. <paramref name="Grantable"/> is the part that it may pass on.</summary>
public sealed record AclEntry(int Grantee, int Grantor, Privileges Held, Privileges Grantable = Privileges.None)
{
    /// <summary>The grantee that stands for every role.</summary>
    public const int Public = 0;
}

public sealed record ColumnAcl(int Ordinal, AclEntry[] Entries);

/// <summary>What ALTER DEFAULT PRIVILEGES gives to the objects that its owner makes, in one schema or, for zero, in all.</summary>
public sealed record DefaultAclDef : CatalogObject
{
    public required int SchemaOid { get; init; }

    /// <summary>As <c>pg_default_acl.defaclobjtype</c>.</summary>
    public required string Letter { get; init; }

    public static string NameFor(int owner, int schemaOid, string letter) => $"{owner}/{schemaOid}/{letter}";
}

/// <summary>The privileges on a system relation, schema or function, once GRANT or REVOKE has changed them in a database.</summary>
public sealed record BuiltinAclDef : CatalogObject;

/// <summary>A row policy. Each condition is kept as a view of one column, so that its names keep their meanings as a view's do.</summary>
public sealed record PolicyDef : CatalogObject
{
    public required int TableOid { get; init; }

    /// <summary>The commands that it applies to.</summary>
    public required Privileges Commands { get; init; }

    public bool IsPermissive { get; init; }

    public int[] Roles { get; init; } = [];

    public PolicyCondition? Using { get; init; }

    public PolicyCondition? Check { get; init; }
}

public sealed record PolicyCondition(string Text, ViewDef View);
