using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Who may change and drop an object: its owner, the members of its owner, and superusers.</summary>
internal static class Ownership
{
    public static bool Owns(this ISession session, CatalogObject owned) => session.ActsAs(session.OwnerOf(owned));

    /// <summary>The owner of a schema may drop whatever is in it.</summary>
    public static bool OwnsSchemaOf(this ISession session, SchemaObject member) =>
        session.Catalog.Find<SchemaDef>(member.SchemaOid) is { } schema && session.Owns(schema);

    public static int OwnerOf(this ISession session, CatalogObject owned) =>
        owned is IndexDef index ? session.Table(index.TableOid).Owner : owned.Owner;

    public static void RequireOwner(this ISession session, Relation relation)
    {
        session.RequireOwner(relation, relation.KindOf());
        if (relation is SystemRelation)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied: \"{relation.Name}\" is a system catalog");
        }
    }

    public static void RequireOwner(this ISession session, CatalogObject owned, ObjectKind kind)
    {
        if (!session.Owns(owned))
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"must be owner of {kind.Noun()} {owned.Name}");
        }
    }

    public static void RequireSuperuser(this ISession session, string action)
    {
        if (!session.CurrentRole.IsSuperuser)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied to {action}");
        }
    }

    public static RoleDef GetRole(this ISession session, RoleName? name) => name?.Kind switch
    {
        null or RoleKind.CurrentUser => session.CurrentRole,
        RoleKind.SessionUser => session.SessionRole,
        _ => session.Cluster.Find<RoleDef>(name.Name) ?? throw new SqlException(
            SqlState.UndefinedObject, $"role \"{(name.Kind == RoleKind.Public ? "public" : name.Name)}\" does not exist"),
    };

    /// <summary>The oid of the role that is to own something: the named one, else the current one.</summary>
    public static async ValueTask<int> NewOwnerAsync(this ISession session, RoleName? name = null)
    {
        var role = session.GetRole(name);
        if (!session.AuthorityOf().IsMemberOf(role.Oid))
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"must be member of role \"{role.Name}\"");
        }

        await session.PinAsync(role);
        return role.Oid;
    }

    /// <summary>The oids of the roles that are to be given something, which may include PUBLIC.</summary>
    public static async ValueTask<int[]> PinRolesAsync(this ISession session, IEnumerable<RoleName> names)
    {
        var roles = names.Select(name => name.Kind == RoleKind.Public ? null : session.GetRole(name)).ToArray();
        foreach (var role in roles.OfType<RoleDef>())
        {
            await session.PinAsync(role);
        }

        return Array.ConvertAll(roles, role => role?.Oid ?? AclEntry.Public);
    }
}
