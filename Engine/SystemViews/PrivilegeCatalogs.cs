using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of row policies and default privileges.</summary>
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
            { "qual", Text, (policy, session) => Print(session, policy.Using) },
            { "with_check", Text, (policy, session) => Print(session, policy.Check) },
        },
        new SystemTable<DefaultAclDef>(826, "pg_default_acl", session => session.Catalog.All<DefaultAclDef>())
        {
            { "oid", Oid, defaults => defaults.Oid },
            { "defaclrole", Oid, defaults => defaults.Owner },
            { "defaclnamespace", Oid, defaults => defaults.SchemaOid },
            { "defaclobjtype", InternalChar, defaults => defaults.Letter },
            { "defaclacl", ArrayOf(AclItem), AclText.Of },
        },
    ];

    public static string? Print(ISession session, PolicyCondition? condition) =>
        condition is null ? null : new ViewPrinter(session, condition.View).Condition(condition.Text);

    private static string? NameOf(ISession session, int oid) => session.Cluster.Find<RoleDef>(oid)?.Name;
}
