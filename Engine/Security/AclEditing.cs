using Granary.Engine.Catalogs;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;

namespace Granary.Engine.Security;

/// <summary>Changes lists of privileges. An entry keeps its place, as clients compare the printed lists.</summary>
internal static class AclEditing
{
    public static AclEntry[] With(this AclEntry[] acl, AclEntry added) => Array.Exists(acl, added.HasRolesOf)
        ? Array.ConvertAll(acl, entry =>
            added.HasRolesOf(entry) ? entry with { Held = entry.Held | added.Held, Grantable = entry.Grantable | added.Grantable } : entry)
        : added.Held == 0 ? acl : [.. acl, added];

    /// <summary>
    /// Takes privileges and grant options away, and with <paramref name="cascade"/> all that was granted by those options.
    /// </summary>
    public static AclEntry[] Without(this AclEntry[] acl, AclEntry removed, ISession session, int owner, bool cascade)
    {
        StackGuard.Check();
        var lost = (Array.Find(acl, removed.HasRolesOf)?.Grantable ?? 0) & removed.Grantable;
        acl =
        [
            .. acl.Select(entry => removed.HasRolesOf(entry)
                    ? entry with { Held = entry.Held & ~removed.Held, Grantable = entry.Grantable & ~removed.Grantable }
                    : entry)
                .Where(entry => entry.Held != 0),
        ];
        lost &= lost == 0 ? 0 : ~session.AuthorityOf(removed.Grantee).Grantable(owner, acl);
        while (Array.Find(acl, entry => entry.Grantor == removed.Grantee && (entry.Held & lost) != 0) is { } dependent)
        {
            acl = cascade
                ? acl.Without(dependent with { Held = lost, Grantable = lost }, session, owner, cascade)
                : throw new SqlException(SqlState.DependentObjectsStillExist, "dependent privileges exist")
                {
                    Hint = "Use CASCADE to revoke them too.",
                };
        }

        return acl;
    }

    /// <summary>The list without all that a role was granted, and all that it has passed on.</summary>
    public static AclEntry[] WithoutRole(this AclEntry[] acl, int role, ISession session, int owner, bool onlyGrantable = false) =>
        acl.Where(entry => entry.Grantee == role && (!onlyGrantable || entry.Grantable != 0))
            .Aggregate(acl, (rest, entry) => rest.Without(entry, session, owner, cascade: true));

    public static AclEntry[] Reassigned(this AclEntry[] acl, int from, int to) => acl
        .Select(entry => entry with
        {
            Grantee = entry.Grantee == from ? to : entry.Grantee,
            Grantor = entry.Grantor == from ? to : entry.Grantor,
        })
        .Aggregate(Array.Empty<AclEntry>(), With);

    /// <summary>The object with each of its lists changed, those of its columns too.</summary>
    public static CatalogObject MapAcls(this CatalogObject target, Func<AclEntry[], AclEntry[]> change)
    {
        target = target with { Acl = target.Acl is null ? null : change(target.Acl) };
        return target is Relation relation
            ? relation with { ColumnAcls = [.. relation.ColumnAcls.Select(column => column with { Entries = change(column.Entries) })] }
            : target;
    }

    /// <summary>Whether a role has given or been given a privilege on an object, or on one of its columns.</summary>
    public static bool HasEntryOf(this CatalogObject target, int role) =>
        (target.Acl ?? []).Concat(target is Relation relation ? relation.LiveOrdinals().SelectMany(relation.AclOfColumn) : [])
            .Any(entry => entry.Grantee == role || entry.Grantor == role);

    private static bool HasRolesOf(this AclEntry one, AclEntry other) => one.Grantee == other.Grantee && one.Grantor == other.Grantor;
}
