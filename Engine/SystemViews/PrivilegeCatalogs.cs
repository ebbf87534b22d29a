using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of row policies, default privileges and grants on tables.</summary>
internal sealed class PrivilegeCatalogs : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<PolicyDef>(3256, "pg_policy", session => session.Catalog.All<PolicyDef>())
        {
            { "oid", Oid, policy => policy.Oid },
            { "polname", Name, policy => policy.Name },
            { "polrelid", Oid, policy => policy.TableOid },
            { "polcmd", InternalChar, policy => policy.Commands == Policies.AllCommands ? '*' : "arwd"[int.Log2((int)policy.Commands)] },
            { "polpermissive", BuiltinTypes.Boolean, policy => policy.IsPermissive },
            { "polroles", ArrayOf(Oid), policy => policy.Roles },
            { "polqual", PgNodeTree, policy => policy.Using is null ? null : $"{new StoredTree(StoredTreeKind.Policy, policy.Oid)}" },
            { "polwithcheck", PgNodeTree, policy =>
                policy.Check is null ? null : $"{new StoredTree(StoredTreeKind.Policy, policy.Oid, 1)}" },
        },
        new SystemTable<PolicyDef>(12018, "pg_policies", session => session.Catalog.All<PolicyDef>())
        {
            { "schemaname", Name, (policy, session) => SummaryViews.SchemaOf(session.Table(policy.TableOid), session) },
            { "tablename", Name, (policy, session) => session.Table(policy.TableOid).Name },
            { "policyname", Name, policy => policy.Name },
            { "permissive", Text, policy => policy.IsPermissive ? "PERMISSIVE" : "RESTRICTIVE" },
            { "roles", ArrayOf(Name), (policy, session) =>
                policy.Roles.Select(oid => NameOf(session, oid) ?? "public").Order(StringComparer.Ordinal) },
            { "cmd", Text, policy => policy.Commands == Policies.AllCommands ? "ALL" : AclKind.Keyword(policy.Commands) },
            { "qual", Text, policy => Print(policy.Using) },
            { "with_check", Text, policy => Print(policy.Check) },
        },
        new SystemTable<DefaultAclDef>(826, "pg_default_acl", session => session.Catalog.All<DefaultAclDef>())
        {
            { "oid", Oid, defaults => defaults.Oid },
            { "defaclrole", Oid, defaults => defaults.Owner },
            { "defaclnamespace", Oid, defaults => defaults.SchemaOid },
            { "defaclobjtype", InternalChar, defaults => defaults.Letter },
            { "defaclacl", ArrayOf(AclItem), AclText.Of },
        },
        Grants(13300, "table_privileges", withPublic: true),
        Grants(13301, "role_table_grants", withPublic: false),
    ];

    /// <summary>A condition as it was written.</summary>
    public static string? Print(PolicyCondition? condition) => condition is null ? null : $"({condition.Text})";

    private static string? NameOf(ISession session, int oid) => session.Cluster.Find<RoleDef>(oid)?.Name;

    private static SystemTable<(Relation Table, AclEntry Entry, Privileges One)> Grants(int oid, string name, bool withPublic) => new(
        oid, name,
        session =>
            from table in session.Catalog.All<Relation>()
            where table is ViewDef or TableDef { Materializes: null }
            from entry in session.AclOf(table)
            where session.ActsAs(entry.Grantor) || (entry.Grantee == AclEntry.Public ? withPublic : session.ActsAs(entry.Grantee))
            from one in AclKind.Each(entry.Held)
            select (table, entry, one),
        SystemCatalog.InformationSchemaOid)
    {
        { "grantor", Name, (row, session) => NameOf(session, row.Entry.Grantor) },
        { "grantee", Name, (row, session) => NameOf(session, row.Entry.Grantee) ?? "PUBLIC" },
        { "table_catalog", Name, (_, session) => session.DatabaseName },
        { "table_schema", Name, (row, session) => SummaryViews.SchemaOf(row.Table, session) },
        { "table_name", Name, row => row.Table.Name },
        { "privilege_type", Text, row => AclKind.Keyword(row.One) },
        { "is_grantable", Text, (row, session) =>
            row.Entry.Grantable.HasFlag(row.One) || session.AuthorityOf(row.Entry.Grantee).ActsAs(row.Table.Owner) ? "YES" : "NO" },
        { "with_hierarchy", Text, row => row.One == Privileges.Select ? "YES" : "NO" },
    };
}
