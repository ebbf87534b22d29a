using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Who may define what. Until there are grants, that is owners and superusers.</summary>
internal static class Ownership
{
    public static bool Owns(this ISession session, CatalogObject owned) =>
        session.CurrentRole.IsSuperuser || session.CurrentRole.Oid == session.OwnerOf(owned);

    public static int OwnerOf(this ISession session, CatalogObject owned) => owned switch
    {
        IndexDef index => session.Table(index.TableOid).Owner,
        SchemaDef { Oid: SchemaDef.PublicOid, Owner: RoleDef.SuperuserOid } =>
            session.Cluster.Find<DatabaseDef>(session.Database.Oid)?.Owner ?? owned.Owner,
        _ => owned.Owner,
    };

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
        if (role.Oid != session.CurrentRole.Oid && !session.CurrentRole.IsSuperuser)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"must be member of role \"{role.Name}\"");
        }

        await session.PinAsync(role);
        return role.Oid;
    }
}
