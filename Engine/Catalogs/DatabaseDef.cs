namespace Granary.Engine.Catalogs;

public sealed record DatabaseDef : SharedObject
{
    public const string DefaultTemplate = "template1";

    /// <summary>The limit of a database whose template is still being copied, or whose copying a crash has cut short.</summary>
    public const int Unfinished = -2;

    private static readonly AclEntry[] TemplateAcl =
    [
        new(AclEntry.Public, RoleDef.SuperuserOid, Privileges.Connect),
        new(RoleDef.SuperuserOid, RoleDef.SuperuserOid, Privileges.Create | Privileges.Temporary | Privileges.Connect),
    ];

    /// <summary>The databases of a new cluster, under PostgreSQL's oids.</summary>
    public static IReadOnlyList<DatabaseDef> Initial { get; } =
    [
        new() { Oid = 1, Name = DefaultTemplate, IsTemplate = true, Acl = TemplateAcl },
        new() { Oid = 4, Name = "template0", IsTemplate = true, AllowsConnections = false, Acl = TemplateAcl },
        new() { Oid = 5, Name = "postgres" },
    ];

    /// <summary>All that an empty database has.</summary>
    public static SchemaDef PublicSchema { get; } = new()
    {
        Oid = SchemaDef.PublicOid,
        Name = "public",
        Comment = "standard public schema",
        Owner = BuiltinRoles.DatabaseOwner,
        Acl =
        [
            new(BuiltinRoles.DatabaseOwner, BuiltinRoles.DatabaseOwner, Privileges.Usage | Privileges.Create),
            new(AclEntry.Public, BuiltinRoles.DatabaseOwner, Privileges.Usage),
        ],
    };

    public bool IsTemplate { get; init; }

    public bool AllowsConnections { get; init; } = true;

    /// <summary>The most sessions in the whole cluster; -1 for any number.</summary>
    public int ConnectionLimit { get; init; } = -1;
}
