using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Objects that live in no schema, and so are found by a bare name.</summary>
internal abstract class NamedObjects<T>(ObjectKind kind, string missingState, string duplicateState) : ObjectHandler(kind)
    where T : CatalogObject
{
    private static bool IsShared => typeof(T).IsAssignableTo(typeof(SharedObject));

    /// <summary>Takes a name until the transaction ends; false if it is in use and <paramref name="ifNotExists"/> excuses that.</summary>
    public async ValueTask<bool> ClaimAsync(ISession session, string name, bool ifNotExists = false)
    {
        if (kind is ObjectKind.Schema or ObjectKind.Tablespace or ObjectKind.Role && name.StartsWith("pg_", StringComparison.Ordinal))
        {
            throw new SqlException(SqlState.ReservedName, $"unacceptable {kind.Noun()} name \"{name}\"")
            {
                Detail = "The prefix \"pg_\" is reserved.",
            };
        }

        await session.LockNameAsync(name, scope: 0, IsShared);
        if (Find(session, name) is null)
        {
            return true;
        }

        session.SkipOrThrow(ifNotExists, new SqlException(duplicateState, $"{kind.Noun()} \"{name}\" already exists"));
        return false;
    }

    /// <summary>
    /// Locks an object that the current role may change; null if there is none and <paramref name="ifExists"/> excuses that.
    /// </summary>
    public async ValueTask<T?> LockOwnedAsync(ISession session, string name, LockMode mode, bool ifExists = false)
    {
        while (Find(session, name) is { } found)
        {
            RequireControl(session, found);
            if (await session.LockAsync(found, mode) is { } current && current.Name == name)
            {
                return current;
            }
        }

        session.SkipOrThrow(ifExists, new SqlException(missingState, $"{kind.Noun()} \"{name}\" does not exist"));
        return null;
    }

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var doomed = new List<T>();
        foreach (var target in statement.Objects)
        {
            if (await LockOwnedAsync(session, target.Name.Name, LockMode.AccessExclusive, statement.IfExists) is { } found)
            {
                doomed.Add(found);
            }
        }

        await RemoveAsync([.. doomed.DistinctBy(found => found.Oid)], statement, session);
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var found = (await LockOwnedAsync(session, statement.Target.Name.Name, LockMode.ShareUpdateExclusive))!;
        await ClaimAsync(session, statement.NewName);
        session.Put(await BeforeRenameAsync(found, session) with { Name = statement.NewName });
    }

    public override async ValueTask SetOwnerAsync(AlterOwner statement, ISession session)
    {
        var found = (await LockOwnedAsync(session, statement.Target.Name.Name, LockMode.ShareUpdateExclusive))!;
        session.Put(found with { Owner = await session.NewOwnerAsync(statement.Owner) });
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session) =>
        session.Put(
            (await LockOwnedAsync(session, statement.Target.Name.Name, LockMode.ShareUpdateExclusive))! with { Comment = statement.Value });

    /// <summary>The catalog of each database, with its name.</summary>
    protected static async IAsyncEnumerable<(string Database, Catalog Catalog)> AllCatalogsAsync(ISession session)
    {
        foreach (var database in session.Cluster.All<DatabaseDef>())
        {
            yield return (database.Name, database.Oid == session.Database.Oid
                ? session.Catalog
                : await session.Database.ReadCatalogAsync(database.Oid));
        }
    }

    protected virtual T? Find(ISession session, string name) => (IsShared ? session.Cluster : session.Catalog).Find<T>(name);

    protected virtual void RequireControl(ISession session, T found) => session.RequireOwner(found, kind);

    protected virtual ValueTask<T> BeforeRenameAsync(T found, ISession session) => new(found);

    protected abstract ValueTask RemoveAsync(T[] doomed, Drop statement, ISession session);
}
