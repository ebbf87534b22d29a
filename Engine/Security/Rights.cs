using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;

namespace Granary.Engine.Security;

/// <summary>Asks what a role may do with an object. Without a role, it is the current one.</summary>
internal static class Rights
{
    private static readonly AclEntry[] ReadByAll =
        [.. AclKind.Table.Default(RoleDef.SuperuserOid), new(AclEntry.Public, RoleDef.SuperuserOid, Privileges.Select)];

    private static readonly AclEntry[] UsedByAll =
        [.. AclKind.Schema.Default(RoleDef.SuperuserOid), new(AclEntry.Public, RoleDef.SuperuserOid, Privileges.Usage)];

    public static Authority AuthorityOf(this ISession session, int? roleOid = null) =>
        Authority.Of(session.Cluster, roleOid ?? session.CurrentRole.Oid, session.Database.Oid);

    /// <summary>Whether the current role has the rights of another, such as one of the <see cref="BuiltinRoles"/>.</summary>
    public static bool ActsAs(this ISession session, int roleOid) =>
        session.CurrentRole is var role && (role.IsSuperuser || role.Oid == roleOid || session.AuthorityOf(role.Oid).ActsAs(roleOid));

    /// <summary>The role by whose rights a view reads what it names.</summary>
    public static Authority ReaderOf(this ISession session, Relation view) =>
        session.AuthorityOf(view.IsSet("security_invoker") ? null : session.Catalog.Find<Relation>(view.Oid)?.Owner);

    public static bool IsSet(this Relation view, string option) => BooleanSetting.TryParse(view.Options.ValueOf(option) ?? "") == true;

    /// <summary>A built-in function is checked when it is bound; a user's when it is called.</summary>
    public static void RequireExecute(this ISession session, Function builtin)
    {
        if (!session.CurrentRole.IsSuperuser && RoutineCatalog.FindBuiltin(BuiltinRoutines.OidOf(builtin)) is { } routine)
        {
            session.Require(Privileges.Execute, routine);
        }
    }

    /// <summary>Whether it is in no stored catalog, so that a <see cref="BuiltinAclDef"/> keeps its privileges.</summary>
    public static bool IsBuiltin(this CatalogObject target) => target switch
    {
        SystemRelation => true,
        SchemaDef => target.Oid is < CatalogObject.FirstUserOid and not SchemaDef.PublicOid,
        _ => target is RoutineDef or TablespaceDef && target.Oid < CatalogObject.FirstUserOid,
    };

    /// <summary>A built-in function's oid may differ in another build, so it goes by its signature.</summary>
    public static string BuiltinKey(this CatalogObject target) =>
        target is RoutineDef routine ? $"{routine.SchemaOid}.{routine.Name}({string.Join(',', routine.InputOids())})" : $"{target.Oid}";

    /// <summary>The entries as the catalogs show them: null while they are the default.</summary>
    public static AclEntry[]? StoredAcl(this ISession session, CatalogObject target) => !target.IsBuiltin()
        ? target.Acl
        : session.Catalog.Find<BuiltinAclDef>(target.BuiltinKey())?.Acl ?? target.InitialAcl();

    /// <summary>What a built-in object has in a new database.</summary>
    public static AclEntry[]? InitialAcl(this CatalogObject builtin) =>
        builtin.Acl ?? builtin switch { SystemRelation => ReadByAll, SchemaDef => UsedByAll, _ => null };

    public static AclEntry[] AclOf(this ISession session, CatalogObject target) =>
        session.StoredAcl(target) ?? AclKind.Of(target)?.Default(target.Owner) ?? [];

    public static AclEntry[] AclOfColumn(this Relation relation, int ordinal) =>
        Array.Find(relation.ColumnAcls, column => column.Ordinal == ordinal)?.Entries ?? [];

    /// <summary>Whether the role has any of the privileges.</summary>
    public static bool May(this ISession session, Privileges wanted, CatalogObject target, Authority? role = null)
    {
        if (role is null && session.CurrentRole is var current
            && (current.IsSuperuser || (current.Oid == target.Owner && target.Acl is null)))
        {
            return true;
        }

        return target is SchemaDef && target.Oid == session.TemporarySchemaOid
            ? wanted.HasFlag(Privileges.Usage) || session.May(Privileges.Temporary, session.CurrentDatabase(), role)
            : ((role ?? session.AuthorityOf()).Held(target, session.AclOf(target)) & wanted) != 0;
    }

    /// <summary>Whether the role has a privilege on all of these columns or, if none is given, on any of the relation's.</summary>
    public static bool MayOnColumns(
        this ISession session, Privileges wanted, Relation relation, IReadOnlyCollection<int> ordinals, Authority? role = null)
    {
        bool Has(int ordinal) => ((role ?? session.AuthorityOf()).Granted(relation.AclOfColumn(ordinal)) & wanted) != 0;
        return session.May(wanted, relation, role) || (ordinals.Count == 0 ? relation.LiveOrdinals().Any(Has) : ordinals.All(Has));
    }

    /// <summary>Whether statistics and errors may show values of these columns, from any row.</summary>
    public static bool MaySee(this ISession session, TableDef table, params IReadOnlyCollection<int> ordinals) =>
        session.CurrentRole.IsSuperuser || session.Catalog.AncestorsOf(table).Append(table).Any(named =>
            !session.IsSubjectToPolicies(named) && session.MayOnColumns(
                Privileges.Select, named, [.. ordinals.Select(ordinal => named.FindColumn(table.Columns[ordinal].Name))]));

    public static bool IsSubjectToPolicies(this ISession session, TableDef table, Authority? role = null) =>
        table.HasRowSecurity && (role ??= session.AuthorityOf()) is { BypassesPolicies: false }
        && (table.ForcesRowSecurity || !role.ActsAs(table.Owner));

    public static void Require(this ISession session, Privileges wanted, CatalogObject target, Authority? role = null)
    {
        if (!session.May(wanted, target, role))
        {
            throw Denied(target);
        }
    }

    public static void RequireOnColumns(this ISession session, Privileges wanted, Relation relation, IReadOnlyCollection<int> ordinals)
    {
        if (!session.MayOnColumns(wanted, relation, ordinals))
        {
            throw Denied(relation);
        }
    }

    public static DatabaseDef CurrentDatabase(this ISession session) => session.Cluster.Get<DatabaseDef>(session.Database.Oid);

    public static string NounOf(CatalogObject target) => target switch
    {
        SystemRelation { Oid: >= SystemCatalog.FirstViewOid } => "view",
        Relation relation => relation.KindOf().Noun(),
        RoutineDef routine => routine.Kind.Noun(),
        _ => AclKind.Of(target)?.Noun ?? "object",
    };

    public static SqlException Denied(CatalogObject target) => Refusal($"permission denied for {NounOf(target)} {target.Name}");

    public static SqlException Refusal(string message) => new(SqlState.InsufficientPrivilege, message);
}
