using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Plans;

namespace Granary.Engine.Security;

/// <summary>Whose rights a role has in one database, by one version of the cluster's catalog. A dropped role has none.</summary>
public sealed class Authority
{
    private const Privileges Writing = Privileges.Insert | Privileges.Update | Privileges.Delete;

    private static readonly ConditionalWeakTable<Catalog, ConcurrentDictionary<(int, int), Authority>> Known = [];

    private readonly HashSet<int> _inherited;
    private readonly HashSet<int> _memberships;
    private readonly HashSet<int> _administered;

    private Authority(Catalog cluster, int oid, int databaseOid)
    {
        var (role, databaseOwner) = (cluster.Find<RoleDef>(oid), cluster.Find<DatabaseDef>(databaseOid)?.Owner);
        (Oid, IsSuperuser) = (oid, role is { IsSuperuser: true });
        BypassesPolicies = IsSuperuser || role is { BypassesPolicies: true };
        (_inherited, _memberships) = (Reach(onlyInherited: true), Reach(onlyInherited: false));
        _administered = [.. _memberships.SelectMany(member => cluster.Find<RoleDef>(member)?.MemberOf ?? [])
            .Where(membership => membership.IsAdmin).Select(membership => membership.RoleOid)];

        HashSet<int> Reach(bool onlyInherited)
        {
            var (reached, open) = (new HashSet<int> { oid }, new Queue<int>([oid]));
            while (open.TryDequeue(out var next))
            {
                if (cluster.Find<RoleDef>(next) is { } member && (member.Inherits || !onlyInherited))
                {
                    var groups = member.MemberOf.Select(membership => membership.RoleOid).ToList();
                    groups.AddRange(next == databaseOwner ? [BuiltinRoles.DatabaseOwner] : []);
                    groups.FindAll(reached.Add).ForEach(open.Enqueue);
                }
            }

            return reached;
        }
    }

    public int Oid { get; }

    public bool IsSuperuser { get; }

    public bool BypassesPolicies { get; }

    /// <summary>The roles whose rights it has, itself first.</summary>
    public IEnumerable<int> Inherited => _inherited;

    public static Authority Of(Catalog cluster, int roleOid, int databaseOid = 0) => Known.GetValue(cluster, static _ => [])
        .GetOrAdd((roleOid, databaseOid), static (key, catalog) => new Authority(catalog, key.Item1, key.Item2), cluster);

    /// <summary>Whether it has a role's rights without SET ROLE.</summary>
    public bool ActsAs(int role) => IsSuperuser || _inherited.Contains(role);

    /// <summary>Whether it may become a role.</summary>
    public bool IsMemberOf(int role) => IsSuperuser || _memberships.Contains(role);

    /// <summary>As <see cref="IsMemberOf"/>, but a superuser is a member only of what it was granted.</summary>
    public bool WasGranted(int role) => _memberships.Contains(role);

    public bool Administers(int role) => IsSuperuser || _administered.Contains(role);

    /// <summary>All that it may do with an object that has these entries.</summary>
    public Privileges Held(CatalogObject target, AclEntry[] acl)
    {
        var held = IsSuperuser ? ~Privileges.None : Granted(acl);
        var (reads, writes) = (ActsAs(BuiltinRoles.ReadAllData), ActsAs(BuiltinRoles.WriteAllData));
        return target switch
        {
            SchemaDef when reads || writes => held | Privileges.Usage,
            Relation and not TypeDef => held | (reads ? Privileges.Select : 0) | (writes && target is not SystemRelation ? Writing : 0),
            _ => held,
        };
    }

    public Privileges Granted(AclEntry[] acl)
    {
        var held = Privileges.None;
        foreach (var entry in acl)
        {
            held |= entry.Grantee == AclEntry.Public || _inherited.Contains(entry.Grantee) ? entry.Held : 0;
        }

        return held;
    }

    /// <summary>What it may pass on. An owner may always grant, even what it has revoked from itself.</summary>
    public Privileges Grantable(int owner, AclEntry[] acl) => ActsAs(owner)
        ? ~Privileges.None
        : acl.Where(entry => _inherited.Contains(entry.Grantee)).Aggregate(Privileges.None, (all, entry) => all | entry.Grantable);
}
