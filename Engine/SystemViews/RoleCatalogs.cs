using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of roles, their memberships and their settings.</summary>
internal sealed class RoleCatalogs : ISystemRelations
{
    private const string Masked = "********";

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<RoleDef>(1260, "pg_authid", All)
        {
            { "oid", Oid, role => role.Oid },
            { "rolname", Name, role => role.Name },
            { "rolsuper", BuiltinTypes.Boolean, role => role.IsSuperuser },
            { "rolinherit", BuiltinTypes.Boolean, role => role.Inherits },
            { "rolcreaterole", BuiltinTypes.Boolean, role => role.CanCreateRoles },
            { "rolcreatedb", BuiltinTypes.Boolean, role => role.CanCreateDatabases },
            { "rolcanlogin", BuiltinTypes.Boolean, role => role.CanLogin },
            { "rolreplication", BuiltinTypes.Boolean, role => role.CanReplicate },
            { "rolbypassrls", BuiltinTypes.Boolean, role => role.BypassesPolicies },
            { "rolconnlimit", Integer, role => role.ConnectionLimit },
            { "rolpassword", Text, role => role.Verifier },
            { "rolvaliduntil", TimestampTz, role => role.ValidUntil },
        }.ForSuperusers(),
        new SystemTable<RoleDef>(12000, "pg_roles", All)
        {
            { "rolname", Name, role => role.Name },
            { "rolsuper", BuiltinTypes.Boolean, role => role.IsSuperuser },
            { "rolinherit", BuiltinTypes.Boolean, role => role.Inherits },
            { "rolcreaterole", BuiltinTypes.Boolean, role => role.CanCreateRoles },
            { "rolcreatedb", BuiltinTypes.Boolean, role => role.CanCreateDatabases },
            { "rolcanlogin", BuiltinTypes.Boolean, role => role.CanLogin },
            { "rolreplication", BuiltinTypes.Boolean, role => role.CanReplicate },
            { "rolconnlimit", Integer, role => role.ConnectionLimit },
            { "rolpassword", Text, Masked },
            { "rolvaliduntil", TimestampTz, role => role.ValidUntil },
            { "rolbypassrls", BuiltinTypes.Boolean, role => role.BypassesPolicies },
            { "rolconfig", ArrayOf(Text), ConfigOf },
            { "oid", Oid, role => role.Oid },
        },
        Users(12005, "pg_shadow", role => role.Verifier).ForSuperusers(),
        Users(12014, "pg_user", _ => Masked),
        new SystemTable<RoleDef>(12010, "pg_group", session => All(session).Where(role => !role.CanLogin))
        {
            { "groname", Name, role => role.Name },
            { "grosysid", Oid, role => role.Oid },
            { "grolist", ArrayOf(Oid), (role, session) => Memberships.MembersOf(session, role).Select(member => member.Oid) },
        },
        new SystemTable<(RoleDef Member, RoleMembership Of)>(1261, "pg_auth_members", session =>
            All(session).SelectMany(role => role.MemberOf, (role, membership) => (role, membership)))
        {
            { "roleid", Oid, row => row.Of.RoleOid },
            { "member", Oid, row => row.Member.Oid },
            { "grantor", Oid, row => row.Of.Grantor },
            { "admin_option", BuiltinTypes.Boolean, row => row.Of.IsAdmin },
        },
        new SystemTable<SessionDefaultsDef>(2964, "pg_db_role_setting", session => session.Cluster.All<SessionDefaultsDef>())
        {
            { "setdatabase", Oid, defaults => defaults.DatabaseOid },
            { "setrole", Oid, defaults => defaults.RoleOid },
            { "setconfig", ArrayOf(Text), defaults => Spell(defaults.Settings) },
        },
    ];

    private static IEnumerable<RoleDef> All(ISession session) => session.Cluster.All<RoleDef>();

    private static SystemTable<RoleDef> Users(int oid, string name, Func<RoleDef, object?> password) =>
        new(oid, name, session => All(session).Where(role => role.CanLogin))
        {
            { "usename", Name, role => role.Name },
            { "usesysid", Oid, role => role.Oid },
            { "usecreatedb", BuiltinTypes.Boolean, role => role.CanCreateDatabases },
            { "usesuper", BuiltinTypes.Boolean, role => role.IsSuperuser },
            { "userepl", BuiltinTypes.Boolean, role => role.CanReplicate },
            { "usebypassrls", BuiltinTypes.Boolean, role => role.BypassesPolicies },
            { "passwd", Text, password },
            { "valuntil", TimestampTz, role => role.ValidUntil },
            { "useconfig", ArrayOf(Text), ConfigOf },
        };

    private static string[]? ConfigOf(RoleDef role, ISession session) => Spell(SessionDefaults.SettingsOf(session, 0, role.Oid));

    private static string[]? Spell(RelationOption[] settings) => settings.Select(setting => $"{setting.Name}={setting.Value}").OrNull();
}
