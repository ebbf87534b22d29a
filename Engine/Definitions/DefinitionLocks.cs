using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>
/// The locks of DDL. An object is replaced whole, so whoever changes one holds a mode that conflicts with itself. Whoever comes to
/// depend on one holds the weakest mode, which keeps it from being dropped.
/// </summary>
internal static class DefinitionLocks
{
    /// <summary>Locks an object of either catalog, and returns it as it then is: null if it is gone.</summary>
    public static async ValueTask<T?> LockAsync<T>(this ISession session, T found, LockMode mode)
        where T : CatalogObject
    {
        var isShared = found is SharedObject;
        var tag = new LockTag(LockSpace.Object, isShared ? 0 : session.Database.Oid, found.Oid);
        await session.Transaction.LockAsync(tag, mode, wait: true, session.Cancellation);
        return (isShared ? session.Cluster : session.Catalog).Find<T>(found.Oid);
    }

    /// <summary>Keeps an object from being dropped until the transaction ends.</summary>
    public static async ValueTask PinAsync(this ISession session, CatalogObject needed)
    {
        if (needed.Oid >= CatalogObject.FirstUserOid || needed.Oid == SchemaDef.PublicOid)
        {
            _ = await session.LockAsync(needed, LockMode.AccessShare)
                ?? throw new SqlException(SqlState.UndefinedObject, $"\"{needed.Name}\" was concurrently dropped");
        }
    }

    /// <summary>Pins the relations with these oids; those that name none are passed over.</summary>
    public static async ValueTask PinRelationsAsync(this ISession session, IEnumerable<int> oids)
    {
        foreach (var relation in oids.Select(session.Catalog.Find<Relation>).OfType<Relation>())
        {
            await session.PinAsync(relation);
        }
    }

    /// <summary>Keeps other transactions from taking a name. The scope is a schema's oid, or zero.</summary>
    public static async ValueTask LockNameAsync(this ISession session, string name, int scope, bool isShared = false)
    {
        var hash = (long)PhysicalOrder.Mix(PhysicalOrder.Hash(Bytes.From(name)) + (ulong)scope);
        var tag = new LockTag(LockSpace.Name, isShared ? 0 : session.Database.Oid, hash);
        await session.Transaction.LockAsync(tag, LockMode.Exclusive, wait: true, session.Cancellation);
    }

    /// <summary>
    /// Queries lock only the table that they name, so this locks all through which its rows can be reached: ancestors first, then the
    /// table and its partitions. An index stands for its table.
    /// </summary>
    public static async ValueTask LockTreeAsync(this ISession session, CatalogObject found, LockMode mode, bool wait = true)
    {
        var (oid, locked) = ((found as IndexDef)?.TableOid ?? found.Oid, new HashSet<int>());
        int[] Missing() => session.Catalog is var catalog && catalog.Find<TableDef>(oid) is { } table
            ? [.. catalog.AncestorsOf(table).Concat(catalog.TreeOf(table)).Select(member => member.Oid).Where(locked.Add)]
            : locked.Add(oid) ? [oid] : [];
        while (Missing() is [_, ..] missing)
        {
            foreach (var member in missing)
            {
                if (!await session.Transaction.LockAsync(
                    new LockTag(LockSpace.Object, session.Database.Oid, member), mode, wait, session.Cancellation))
                {
                    throw new SqlException(SqlState.LockNotAvailable, $"could not obtain lock on relation \"{found.Name}\"");
                }
            }
        }
    }

    /// <summary>
    /// Locks the tree of what a name means; null if it means nothing. The current role must own it, unless it is
    /// <paramref name="admitted"/> on other grounds.
    /// </summary>
    public static async ValueTask<Relation?> TryLockOwnedAsync(
        this ISession session, QualifiedName name, LockMode mode, Func<Relation, bool>? admitted = null)
    {
        var locked = 0;
        while (Names.FindRelation(session, name) is { } relation)
        {
            if (relation is SystemRelation || admitted?.Invoke(relation) != true)
            {
                session.RequireOwner(relation);
            }

            if (relation.Oid == locked)
            {
                return relation;
            }

            await session.LockTreeAsync(relation, mode);
            locked = relation.Oid;
        }

        return null;
    }

    /// <summary>If a privilege is <paramref name="needed"/>, that counts instead of ownership.</summary>
    public static async ValueTask<Relation> LockOwnedAsync(
        this ISession session, QualifiedName name, LockMode mode, Privileges needed = Privileges.None) =>
        await session.TryLockOwnedAsync(name, mode, relation =>
            needed != Privileges.None && (session.MayOnColumns(needed, relation, []) ? true : throw Rights.Denied(relation)))
        ?? throw RelationKinds.Missing(session, name, "relation");

    public static async ValueTask<TableDef> LockTableAsync(
        this ISession session, QualifiedName name, LockMode mode, Privileges needed = Privileges.None) =>
        (await session.LockOwnedAsync(name, mode, needed)).As<TableDef>(ObjectKind.Table);

    /// <summary>Fails if checks of the table's rows are waiting for the commit, since they hold its definition.</summary>
    public static void RequireSettled(this ISession session, TableDef table, string action)
    {
        if (session.Catalog.TreeOf(table).FirstOrDefault(member => session.Deferred.IsWaitingFor(member.Oid)) is { } busy)
        {
            throw new SqlException(SqlState.ObjectInUse, $"cannot {action} \"{busy.Name}\" because it has pending trigger events");
        }
    }
}
