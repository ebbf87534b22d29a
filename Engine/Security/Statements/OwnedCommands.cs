using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

internal sealed class ReassignOwnedCommand : ActionCommand<ReassignOwned>
{
    /// <summary>The oids of roles whose rights the current role must have.</summary>
    public static int[] Controlled(ISession session, IEnumerable<RoleName> names, string verb) =>
    [
        .. names.Select(session.GetRole).Select(role =>
            !session.ActsAs(role.Oid) ? throw Rights.Refusal($"permission denied to {verb} objects")
            : role.Oid >= CatalogObject.FirstUserOid ? role.Oid
            : throw new SqlException(
                SqlState.DependentObjectsStillExist,
                $"cannot {verb} objects owned by role {role.Name} because they are required by the database system")),
    ];

    /// <summary>The objects of this database and of the cluster, schemas first. An index is a part of its table.</summary>
    public static CatalogObject[] InReach(ISession session, Func<CatalogObject, bool> chosen) =>
    [
        .. session.Catalog.All<CatalogObject>().Concat(session.Cluster.All<CatalogObject>())
            .Where(found => found is not IndexDef && chosen(found)).OrderBy(found => found is not SchemaDef),
    ];

    protected override CommandTraits Traits(ReassignOwned statement) => new("REASSIGN OWNED");

    protected override async ValueTask ExecuteAsync(ReassignOwned statement, ISession session)
    {
        var roles = Controlled(session, statement.Roles, "reassign");
        var heir = session.ActsAs(session.GetRole(statement.NewOwner).Oid)
            ? await session.NewOwnerAsync(statement.NewOwner)
            : throw Rights.Refusal("permission denied to reassign objects");
        foreach (var found in InReach(session, found => found is not DefaultAclDef && roles.Contains(found.Owner)))
        {
            if (await session.LockAsync(found, LockMode.ShareUpdateExclusive) is { } owned && roles.Contains(owned.Owner))
            {
                session.Put(owned with { Owner = heir });
            }
        }
    }
}

internal sealed class DropOwnedCommand : ActionCommand<DropOwned>
{
    protected override CommandTraits Traits(DropOwned statement) => new("DROP OWNED");

    protected override async ValueTask ExecuteAsync(DropOwned statement, ISession session)
    {
        var roles = ReassignOwnedCommand.Controlled(session, statement.Roles, "drop");
        ObjectAddress[] owned =
        [
            .. new DependencyGraph(session, session.Catalog).Items
                .Where(item => item.Cut is null && roles.Contains(item.Holder.Owner)).Select(item => item.Address),
        ];
        await Dropping.DropAsync(session, owned, statement.Cascade);
        foreach (var group in session.Catalog.All<TablegroupDef>().Where(group => roles.Contains(group.Owner)))
        {
            var drop = new Drop(ObjectKind.Tablegroup, [new ObjectName(new QualifiedName(null, group.Name))], true, statement.Cascade);
            await (await session.RunAsync(drop)).FinishAsync();
        }

        foreach (var role in roles)
        {
            await RevokeAsync(session, role);
        }
    }

    private static async ValueTask RevokeAsync(ISession session, int role)
    {
        foreach (var found in ReassignOwnedCommand.InReach(session, found => found.Owner != role && found.HasEntryOf(role)))
        {
            // As with REVOKE, only what the current role could have granted is taken away.
            if (await session.LockAsync(found, LockMode.ShareUpdateExclusive) is { } current && session.Owns(current))
            {
                session.Put(current.MapAcls(acl =>
                    Array.FindAll(acl.WithoutRole(role, session, current.Owner), entry => entry.Grantor != role)));
            }
        }

        foreach (var found in session.Catalog.All<PolicyDef>().Where(policy => policy.Roles.Contains(role)))
        {
            await Names.LockAsync(session, found.TableOid, LockMode.AccessExclusive);
            switch (session.Catalog.Find<PolicyDef>(found.Oid))
            {
                case { } policy when policy.Roles.Any(other => other != role):
                    session.Put(policy with { Roles = Array.FindAll(policy.Roles, other => other != role) });
                    break;
                case { } policy:
                    session.Transaction.Remove(policy);
                    break;
            }
        }
    }
}
