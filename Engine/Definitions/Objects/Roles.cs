using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Functions.Aggregates;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Roles() : NamedObjects<RoleDef>(ObjectKind.Role, SqlState.UndefinedObject, SqlState.DuplicateObject)
{
    public static RoleDef WithOptions(RoleDef role, IEnumerable<Option> options) =>
        options.Aggregate(role, (changed, option) => option switch
    {
        { Name: "superuser" } => changed with { IsSuperuser = option.Value == "true" },
        { Name: "login" } => changed with { CanLogin = option.Value == "true" },

        // These say what every role is.
        { Name: "createdb" or "createrole" or "replication" or "bypassrls", Value: "false" } or { Name: "inherit", Value: "true" }
            or { Name: "password", Value: null } or { Name: "connection_limit", Value: "-1" } => changed,
        _ => throw SqlException.NotSupported($"the role option {option.Name.Replace('_', ' ').ToUpperInvariant()}").At(option.Position),
    });

    protected override void RequireControl(ISession session, RoleDef found) => session.RequireSuperuser("change a role");

    protected override ValueTask BeforeRenameAsync(RoleDef found, ISession session) => InUseAs(found, session) is { } use
        ? throw new SqlException(SqlState.FeatureNotSupported, $"{use} cannot be renamed")
        : default;

    protected override async ValueTask RemoveAsync(RoleDef[] doomed, Drop statement, ISession session)
    {
        foreach (var role in doomed)
        {
            if (InUseAs(role, session) is { } use)
            {
                throw new SqlException(SqlState.ObjectInUse, $"{use} cannot be dropped");
            }

            if (role.Oid == RoleDef.SuperuserOid)
            {
                throw new SqlException(
                    SqlState.DependentObjectsStillExist, $"cannot drop role {role.Name} because it is required by the database system");
            }

            var owned = await AllCatalogsAsync(session).Prepend(("", session.Cluster))
                .SelectMany(each => each.Item2.All<CatalogObject>()
                    .Where(found => found.Owner == role.Oid && found is not IndexDef)
                    .Select(found => $"owner of \"{found.Name}\"{(each.Item1 == "" ? "" : $" in database {each.Item1}")}"))
                .ToListAsync();
            if (owned.Count > 0)
            {
                throw new SqlException(
                    SqlState.DependentObjectsStillExist, $"role \"{role.Name}\" cannot be dropped because some objects depend on it")
                {
                    Detail = string.Join('\n', owned),
                };
            }

            session.Transaction.Remove(role);
        }
    }

    private static string? InUseAs(RoleDef role, ISession session) =>
        role.Oid == session.CurrentRole.Oid ? "current user" : role.Oid == session.SessionRole.Oid ? "session user" : null;
}

internal sealed class CreateRoleCommand : ActionCommand<CreateRole>
{
    protected override CommandTraits Traits(CreateRole statement) => new("CREATE ROLE");

    protected override async ValueTask ExecuteAsync(CreateRole statement, ISession session)
    {
        session.RequireSuperuser("create role");
        await new Roles().ClaimAsync(session, statement.Name);
        session.Put(
            Roles.WithOptions(new RoleDef { Oid = await session.Transaction.NewOidAsync(), Name = statement.Name }, statement.Options));
    }
}

internal sealed class AlterRoleCommand : ActionCommand<AlterRole>
{
    protected override CommandTraits Traits(AlterRole statement) => new("ALTER ROLE");

    protected override async ValueTask ExecuteAsync(AlterRole statement, ISession session)
    {
        var role = await new Roles().LockOwnedAsync(session, session.GetRole(statement.Role).Name, LockMode.ShareUpdateExclusive);
        if (session.Put(Roles.WithOptions(role!, statement.Options)) is { Oid: RoleDef.SuperuserOid, IsSuperuser: false })
        {
            throw new SqlException(SqlState.FeatureNotSupported, "permission denied: bootstrap user must be superuser");
        }
    }
}
