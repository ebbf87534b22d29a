using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

internal sealed class CreateRoleCommand : ActionCommand<CreateRole>
{
    public static int ConnectionLimitOf(Option option) =>
        int.TryParse(option.Value ?? "-1", CultureInfo.InvariantCulture, out var limit) && limit >= -1
            ? limit
            : throw new SqlException(SqlState.InvalidParameterValue, $"invalid connection limit: {option.Value}");

    /// <summary>Applies all options but those that name other roles.</summary>
    public static RoleDef WithOptions(ISession session, RoleDef role, IEnumerable<Option> options) =>
        options.Aggregate(role, (changed, option) => (option.Name, option.Value == "true") switch
        {
            ("superuser", var on) => changed with { IsSuperuser = on },
            ("login", var on) => changed with { CanLogin = on },
            ("inherit", var on) => changed with { Inherits = on },
            ("createdb", var on) => changed with { CanCreateDatabases = on },
            ("createrole", var on) => changed with { CanCreateRoles = on },
            ("replication", var on) => changed with { CanReplicate = on },
            ("bypassrls", var on) => changed with { BypassesPolicies = on },
            ("connection_limit", _) => changed with { ConnectionLimit = ConnectionLimitOf(option) },
            ("password", _) => changed with { Verifier = VerifierOf(session, role, option.Value) },
            ("valid_until", _) => changed with { ValidUntil = (long)BuiltinTypes.TimestampTz.ParseValue(option.Value!, session.Format) },
            _ => changed,
        });

    public static RoleDef[] Listed(ISession session, IEnumerable<Option> options, string name) =>
        [.. options.Where(option => option.Name == name).SelectMany(option => option.Names!).Select(role => Roles.Get(session, role))];

    protected override CommandTraits Traits(CreateRole statement) => new("CREATE ROLE");

    protected override async ValueTask ExecuteAsync(CreateRole statement, ISession session)
    {
        var role = WithOptions(session, new RoleDef { Oid = 0, Name = statement.Name }, statement.Options);
        var creator = session.CurrentRole;
        var special = role.IsSuperuser ? "superusers"
            : role.CanReplicate ? "replication users"
            : role.BypassesPolicies ? "bypassrls users"
            : null;
        if (!creator.IsSuperuser && (special is not null || !creator.CanCreateRoles))
        {
            throw Rights.Refusal(special is null ? "permission denied to create role" : $"must be superuser to create {special}");
        }

        if (statement.Options.Any(option => option.Name == "sysid"))
        {
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, "SYSID can no longer be specified");
        }

        await new Roles().ClaimAsync(session, statement.Name);
        role = session.Put(role with { Oid = await session.Transaction.NewOidAsync() });
        foreach (var group in Listed(session, statement.Options, "in_role"))
        {
            await Memberships.AddAsync(session, group, [role], isAdmin: false, creator.Oid);
        }

        await Memberships.AddAsync(session, role, Listed(session, statement.Options, "admin"), isAdmin: true, creator.Oid);
        await Memberships.AddAsync(session, role, Listed(session, statement.Options, "role"), isAdmin: false, creator.Oid);
    }

    private static string? VerifierOf(ISession session, RoleDef role, string? password)
    {
        if (password is "")
        {
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, "empty string is not a valid password, clearing password");
        }

        return password is null or "" ? null
            : Verifiers.IsMd5(password) || ScramVerifier.Parse(password) is not null ? password
            : session.Settings.Get(SecuritySettings.PasswordEncryption) == "md5" ? Verifiers.Md5(password, role.Name)
            : ScramVerifier.Create(password).ToString();
    }
}

internal sealed class AlterRoleCommand : ActionCommand<AlterRole>
{
    protected override CommandTraits Traits(AlterRole statement) => new("ALTER ROLE");

    protected override async ValueTask ExecuteAsync(AlterRole statement, ISession session)
    {
        if (statement.Options.FirstOrDefault(option => option.Name is "in_role" or "admin" or "sysid") is { } misplaced)
        {
            throw new SqlException(SqlState.SyntaxError, $"option \"{misplaced.Name}\" is only for CREATE ROLE").At(misplaced.Position);
        }

        var found = Roles.Unreserved(session.GetRole(statement.Role));
        Admit(session.CurrentRole, found, statement.Options);
        var role = await session.LockAsync(found, LockMode.ShareUpdateExclusive) ?? throw Roles.Missing(found.Name);
        Admit(session.CurrentRole, role, statement.Options);
        role = session.Put(CreateRoleCommand.WithOptions(session, role, statement.Options));
        if (role is { Oid: RoleDef.SuperuserOid, IsSuperuser: false })
        {
            throw new SqlException(SqlState.FeatureNotSupported, "permission denied: bootstrap user must be superuser");
        }

        await Memberships.AddAsync(
            session, role, CreateRoleCommand.Listed(session, statement.Options, "role"), isAdmin: false, session.CurrentRole.Oid);
    }

    /// <summary>Any role may change its own password.</summary>
    private static void Admit(RoleDef current, RoleDef role, IReadOnlyList<Option> options)
    {
        bool Sets(string name) => options.Any(option => option.Name == name);
        var refusal = current.IsSuperuser ? null
            : role.IsSuperuser || Sets("superuser") ? "must be superuser to alter superuser roles or change superuser attribute"
            : role.CanReplicate || Sets("replication") ? "must be superuser to alter replication roles or change replication attribute"
            : Sets("bypassrls") ? "must be superuser to change bypassrls attribute"
            : current.CanCreateRoles || (role.Oid == current.Oid && options is [{ Name: "password" }]) ? null
            : "permission denied";
        if (refusal is not null)
        {
            throw Rights.Refusal(refusal);
        }
    }
}
