using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

/// <summary>Makes roles members of others. A membership is kept with the member.</summary>
internal static class Memberships
{
    public static async ValueTask AddAsync(ISession session, RoleDef group, IEnumerable<RoleDef> members, bool isAdmin, int grantor)
    {
        foreach (var named in members)
        {
            var member = await LockAsync(session, group, named);
            if (group.Oid == BuiltinRoles.DatabaseOwner || member.Oid == BuiltinRoles.DatabaseOwner)
            {
                throw AclChange.Invalid("role \"pg_database_owner\" cannot have explicit members, or be a member of any role");
            }

            if (Authority.Of(session.Cluster, group.Oid).WasGranted(member.Oid))
            {
                throw AclChange.Invalid($"role \"{group.Name}\" is a member of role \"{member.Name}\"");
            }

            if (Array.Exists(member.MemberOf, old => old.RoleOid == group.Oid && (old.IsAdmin || !isAdmin)))
            {
                session.Notice(
                    "NOTICE", SqlState.SuccessfulCompletion, $"role \"{member.Name}\" is already a member of role \"{group.Name}\"");
                continue;
            }

            session.Put(member with { MemberOf = [.. Others(member, group), new RoleMembership(group.Oid, grantor, isAdmin)] });
        }
    }

    public static async ValueTask RemoveAsync(ISession session, RoleDef group, IEnumerable<RoleDef> members, bool onlyAdmin)
    {
        foreach (var named in members)
        {
            var member = await LockAsync(session, group, named);
            if (Array.Find(member.MemberOf, old => old.RoleOid == group.Oid) is not { } membership)
            {
                session.Notice("WARNING", SqlState.Warning, $"role \"{member.Name}\" is not a member of role \"{group.Name}\"");
                continue;
            }

            RoleMembership[] kept = onlyAdmin ? [membership with { IsAdmin = false }] : [];
            session.Put(member with { MemberOf = [.. Others(member, group), .. kept] });
        }
    }

    public static RoleDef[] MembersOf(ISession session, RoleDef group) =>
        [.. session.Cluster.All<RoleDef>().Where(role => Array.Exists(role.MemberOf, membership => membership.RoleOid == group.Oid))];

    private static RoleMembership[] Others(RoleDef member, RoleDef group) =>
        Array.FindAll(member.MemberOf, old => old.RoleOid != group.Oid);

    /// <summary>One lock serves all memberships, so that two transactions cannot close a circle between them.</summary>
    private static async ValueTask<RoleDef> LockAsync(ISession session, RoleDef group, RoleDef member)
    {
        if (!session.CurrentRole.IsSuperuser && group.IsSuperuser)
        {
            throw Rights.Refusal("must be superuser to alter superusers");
        }

        if (!session.CurrentRole.CanCreateRoles && !session.AuthorityOf().Administers(group.Oid))
        {
            throw Rights.Refusal($"must have admin option on role \"{group.Name}\"");
        }

        await session.LockNameAsync("pg_auth_members", scope: 0, isShared: true);
        await session.PinAsync(group);
        return await session.LockAsync(member, LockMode.ShareUpdateExclusive) ?? throw Roles.Missing(member.Name);
    }
}

internal sealed class GrantRoleCommand : ActionCommand<GrantRole>
{
    protected override CommandTraits Traits(GrantRole statement) =>
        new(statement.IsAlteration ? "ALTER ROLE" : statement.IsGrant ? "GRANT ROLE" : "REVOKE ROLE");

    protected override async ValueTask ExecuteAsync(GrantRole statement, ISession session)
    {
        var (grantor, members) = (session.GetRole(statement.GrantedBy).Oid, statement.Grantees.Select(session.GetRole).ToArray());
        if (statement.IsGrant && grantor != session.CurrentRole.Oid && !session.CurrentRole.IsSuperuser)
        {
            throw Rights.Refusal("must be superuser to set grantor");
        }

        foreach (var group in statement.Roles.Select(name => Roles.Get(session, name)))
        {
            await (statement.IsGrant
                ? Memberships.AddAsync(session, group, members, statement.AdminOption, grantor)
                : Memberships.RemoveAsync(session, group, members, statement.AdminOption));
        }
    }
}
