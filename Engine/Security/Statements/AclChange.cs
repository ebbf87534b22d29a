using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

/// <summary>One GRANT or REVOKE, as it applies to lists of privileges.</summary>
internal sealed class AclChange(ISession session, Grant statement, int[] grantees)
{
    public bool IsAll { get; } = statement.Privileges.Any(privilege => privilege.Name == "all");

    public static async ValueTask<AclChange> OfAsync(ISession session, Grant statement)
    {
        if (statement.GrantedBy is not null && session.GetRole(statement.GrantedBy).Oid != session.CurrentRole.Oid)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "grantor must be current user");
        }

        var grantees = await session.PinRolesAsync(statement.Grantees);
        return statement is { IsGrant: true, GrantOption: true } && grantees.Contains(AclEntry.Public)
            ? throw Invalid("grant options can only be granted to roles")
            : new AclChange(session, statement, grantees);
    }

    public static SqlException Invalid(string message) => new(SqlState.InvalidGrantOperation, message);

    /// <summary>What the names stand for, which must be among <paramref name="allowed"/>.</summary>
    public static Privileges Read(IEnumerable<PrivilegeName> names, Privileges allowed, string noun) =>
        names.Aggregate(Privileges.None, (all, name) => all | (name.Name == "all" ? allowed : AclKind.Parse(name.Name) switch
        {
            null => throw new SqlException(SqlState.SyntaxError, $"unrecognized privilege type \"{name.Name}\""),
            { } one => allowed.HasFlag(one) ? one : throw Invalid($"invalid privilege type {AclKind.Keyword(one)} for {noun}"),
        }));

    /// <summary>
    /// Does as much as the current role may, and warns of the rest. A column's list counts together with its table's, which is
    /// <paramref name="above"/>.
    /// </summary>
    public AclEntry[] Attempt(CatalogObject target, AclEntry[] acl, Privileges wanted, AclEntry[] above, string? warnsOf)
    {
        var role = session.AuthorityOf();
        AclEntry[] all = [.. above, .. acl];
        Privileges OptionsOf(int grantor) =>
            wanted & all.Where(entry => entry.Grantee == grantor).Aggregate(Privileges.None, (held, entry) => held | entry.Grantable);
        var grantor = role.ActsAs(target.Owner) ? target.Owner : role.Inherited.MaxBy(each => AclKind.Each(OptionsOf(each)).Count());
        var possible = grantor == target.Owner ? wanted : OptionsOf(grantor);
        if (warnsOf is not null && possible == 0 && role.Held(target, all) == 0)
        {
            throw Rights.Denied(target);
        }

        if (warnsOf is not null && (possible == 0 || (possible != wanted && !IsAll)))
        {
            var (state, verb) = statement.IsGrant
                ? (SqlState.PrivilegeNotGranted, "were granted")
                : (SqlState.PrivilegeNotRevoked, "could be revoked");
            session.Notice("WARNING", state, $"{(possible == 0 ? "no" : "not all")} privileges {verb} for {warnsOf}");
        }

        return Apply(acl, possible, grantor, target.Owner, above);
    }

    public AclEntry[] Apply(AclEntry[] acl, Privileges privileges, int grantor, int owner, AclEntry[] above)
    {
        foreach (var grantee in grantees)
        {
            if (statement is { IsGrant: true, GrantOption: true } && grantor != owner && !session.AuthorityOf(grantor)
                .Grantable(owner, [.. above, .. acl.WithoutRole(grantee, session, owner, onlyGrantable: true)]).HasFlag(privileges))
            {
                throw Invalid("grant options cannot be granted back to your own grantor");
            }

            acl = statement.IsGrant
                ? acl.With(new AclEntry(grantee, grantor, privileges, statement.GrantOption ? privileges : 0))
                : acl.Without(new(grantee, grantor, statement.GrantOption ? 0 : privileges, privileges), session, owner, statement.Cascade);
        }

        return acl;
    }
}
