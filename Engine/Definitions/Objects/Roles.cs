using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Roles() : NamedObjects<RoleDef>(ObjectKind.Role, SqlState.UndefinedObject, SqlState.DuplicateObject)
{
    public static RoleDef Get(ISession session, string name) => session.Cluster.Find<RoleDef>(name) ?? throw Missing(name);

    public static SqlException Missing(string name) => new(SqlState.UndefinedObject, $"role \"{name}\" does not exist");

    public static RoleDef Unreserved(RoleDef role) => role.Name.StartsWith("pg_", StringComparison.Ordinal)
        ? throw new SqlException(SqlState.ReservedName, $"role name \"{role.Name}\" is reserved")
        : role;

    public static void RequireAuthority(ISession session, RoleDef role)
    {
        if (!session.CurrentRole.IsSuperuser && (role.IsSuperuser || !session.CurrentRole.CanCreateRoles))
        {
            throw Rights.Refusal(role.IsSuperuser ? "must be superuser to change superusers" : "permission denied to change role");
        }
    }

    protected override void RequireControl(ISession session, RoleDef found) => RequireAuthority(session, found);

    protected override ValueTask<RoleDef> BeforeRenameAsync(RoleDef found, ISession session)
    {
        if (InUseAs(Unreserved(found), session) is { } use)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"{use} cannot be renamed");
        }

        // An MD5 verifier is salted with the name.
        if (Verifiers.IsMd5(found.Verifier))
        {
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, "MD5 password cleared because of role rename");
            return new(found with { Verifier = null });
        }

        return new(found);
    }

    protected override async ValueTask RemoveAsync(RoleDef[] doomed, Drop statement, ISession session)
    {
        foreach (var role in doomed)
        {
            if (InUseAs(role, session) is { } use)
            {
                throw new SqlException(SqlState.ObjectInUse, $"{use} cannot be dropped");
            }

            if (role.Oid < CatalogObject.FirstUserOid)
            {
                throw new SqlException(
                    SqlState.DependentObjectsStillExist, $"cannot drop role {role.Name} because it is required by the database system");
            }

            var ties = await AllCatalogsAsync(session).Prepend((Database: session.DatabaseName, Catalog: session.Cluster))
                .SelectMany(each => TiesOf(role, each.Catalog).ToArray() is var found && each.Database == session.DatabaseName ? found
                    : found.Length == 0 ? []
                    : new[] { $"{found.Length} object{(found.Length == 1 ? "" : "s")} in database {each.Database}" })
                .ToListAsync();
            if (ties.Count > 0)
            {
                throw new SqlException(
                    SqlState.DependentObjectsStillExist, $"role \"{role.Name}\" cannot be dropped because some objects depend on it")
                {
                    Detail = string.Join('\n', ties),
                };
            }

            await Memberships.RemoveAsync(session, role, Memberships.MembersOf(session, role), onlyAdmin: false);
            SessionDefaults.Forget(session, role.Oid);
            session.Transaction.Remove(role);
        }
    }

    private static IEnumerable<string> TiesOf(RoleDef role, Catalog catalog) =>
        from found in catalog.All<CatalogObject>()
        let what = found is DefaultAclDef ? "default privileges" : $"{Rights.NounOf(found)} {found.Name}"
        let tie = found is IndexDef ? null
            : found.Owner == role.Oid ? $"owner of {what}"
            : found.HasEntryOf(role.Oid) ? $"privileges for {what}"
            : found is PolicyDef policy && policy.Roles.Contains(role.Oid) ? $"target of policy {policy.Name}"
            : null
        where tie is not null
        select tie;

    private static string? InUseAs(RoleDef role, ISession session) =>
        role.Oid == session.CurrentRole.Oid ? "current user" : role.Oid == session.SessionRole.Oid ? "session user" : null;
}
