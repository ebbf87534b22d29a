using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of roles and privileges. Each view of privileges has a twin without those of PUBLIC.</summary>
internal sealed class GrantViews : ISystemRelations
{
    private const Privileges OfColumns = Privileges.Select | Privileges.Insert | Privileges.Update | Privileges.References;

    public IEnumerable<SystemRelation> Define() =>
    [
        .. Twins(13300, "table_privileges", "role_table_grants", session => OnWhole(session, session.Tables()),
            view => Rights(view.Object("table", Place)).Flag("with_hierarchy", (grant, _) => grant.One == Privileges.Select)),
        .. Twins(13302, "column_privileges", "role_column_grants", OnColumns,
            view => Rights(view.Object("table", Place).Name("column_name", (grant, _) => grant.Column))),
        .. Twins(13304, "routine_privileges", "role_routine_grants", session => OnWhole(session, RoutineViews.KnownTo(session)),
            view => Rights(view.Object("specific", (grant, _) => ((RoutineDef)grant.Target).Specific()).Object("routine", Place))),
        .. Twins(13306, "udt_privileges", "role_udt_grants",
            session => OnWhole(session, session.Catalog.All<TypeDef>().Where(type => type.Shape is null)),
            view => Rights(view.Object("udt", Place), "TYPE ")),
        .. Twins(13308, "usage_privileges", "role_usage_grants",
            session => OnWhole(session,
                session.Catalog.All<Relation>().Where(found => found is SequenceDef or TypeDef { Shape: DomainShape }))
                .Where(grant => grant.One == Privileges.Usage),
            view => Rights(view.Object("object", Place)
                .Word("object_type", (grant, _) => grant.Target is TypeDef ? "DOMAIN" : "SEQUENCE"))),
        StandardView.Define(13360, "enabled_roles", EnabledRoles).Name("role_name", (role, _) => role.Name),
        Memberships(13361, "applicable_roles", _ => true),
        Memberships(13362, "administrable_role_authorizations", membership => membership.IsAdmin),
    ];

    private static (int, string)? Place(Grant grant, ISession session) => grant.Target.Place();

    private static IEnumerable<RoleDef> EnabledRoles(ISession session) =>
        session.Cluster.All<RoleDef>().Where(role => session.ActsAs(role.Oid));

    private static SystemRelation Memberships(int oid, string name, Func<RoleMembership, bool> counts) => StandardView
        .Define(oid, name, session => EnabledRoles(session).SelectMany(role => role.MemberOf.Where(counts), (role, of) => (role, of)))
        .Name("grantee", (row, _) => row.role.Name).Name("role_name", (row, session) => session.RoleName(row.of.RoleOid))
        .Flag("is_grantable", (row, _) => row.of.IsAdmin);

    private static SystemRelation[] Twins(
        int oid, string all, string ofRoles, Func<ISession, IEnumerable<Grant>> grants,
        Func<SystemTable<Grant>, SystemTable<Grant>> columns)
    {
        SystemRelation Define(int number, string name, bool withPublic) => columns(StandardView
            .Define(number, name, session => grants(session).Where(grant => session.ActsAs(grant.Entry.Grantor)
                || (grant.Entry.Grantee == AclEntry.Public ? withPublic : session.ActsAs(grant.Entry.Grantee))))
            .Name("grantor", (grant, session) => session.RoleName(grant.Entry.Grantor))
            .Name("grantee", (grant, session) => session.RoleName(grant.Entry.Grantee)));
        return [Define(oid, all, withPublic: true), Define(oid + 1, ofRoles, withPublic: false)];
    }

    private static SystemTable<Grant> Rights(SystemTable<Grant> view, string prefix = "") => view
        .Word("privilege_type", (grant, _) => prefix + AclKind.Keyword(grant.One))
        .Flag("is_grantable", (grant, session) =>
            grant.Entry.Grantable.HasFlag(grant.One) || session.AuthorityOf(grant.Entry.Grantee).ActsAs(grant.Target.Owner));

    private static IEnumerable<Grant> OnWhole(ISession session, IEnumerable<SchemaObject> targets) =>
        from target in targets
        from entry in session.AclOf(target)
        from one in AclKind.Each(entry.Held)
        select new Grant(target, entry, one);

    private static IEnumerable<Grant> OnColumns(ISession session) => TableViews.ColumnsIn(session).SelectMany(column =>
        session.AclOf(column.Table).Concat(column.Table.AclOfColumn(column.Ordinal))
            .SelectMany(entry => AclKind.Each(entry.Held & OfColumns), (entry, one) =>
                new Grant(column.Table, entry, one, column.Definition.Name))
            .DistinctBy(grant => (grant.Entry.Grantor, grant.Entry.Grantee, grant.One)));

    private sealed record Grant(SchemaObject Target, AclEntry Entry, Privileges One, string? Column = null);
}
