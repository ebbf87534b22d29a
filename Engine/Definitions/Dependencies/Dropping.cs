using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>Drops objects with all that depends on them.</summary>
internal static class Dropping
{
    /// <summary>With <paramref name="quiet"/>, no notice says what the cascade reached.</summary>
    public static async ValueTask DropAsync(ISession session, IReadOnlyList<ObjectAddress> targets, bool cascade, bool quiet = false)
    {
        Catalog catalog;
        DependencyGraph graph;
        List<(CatalogItem Item, CatalogItem? Cause)> doomed;
        HashSet<int> locked = [];
        int lockedBefore;
        do
        {
            (catalog, lockedBefore) = (session.Catalog, locked.Count);
            graph = new DependencyGraph(session, catalog);
            doomed = graph.Closure(targets);
            foreach (var holder in doomed.SelectMany(entry => new[] { entry.Item.Holder, entry.Item.Partner }).OfType<CatalogObject>())
            {
                if (locked.Add(holder.Oid))
                {
                    await session.LockTreeAsync(holder, LockMode.AccessExclusive);
                }
            }
        }
        while (locked.Count > lockedBefore && !ReferenceEquals(catalog, session.Catalog));

        Judge(session, graph, doomed, cascade, quiet);
        Remove(session, [.. doomed.Select(entry => entry.Item)]);
    }

    private static void Judge(
        ISession session, DependencyGraph graph, List<(CatalogItem Item, CatalogItem? Cause)> doomed, bool cascade, bool quiet)
    {
        var addresses = doomed.Select(entry => entry.Item.Address).ToHashSet();
        bool Goes(ObjectAddress address) => addresses.Contains(address) || addresses.Contains(address.Whole);
        var targets = doomed.Where(entry => entry.Cause is null).Select(entry => entry.Item).ToArray();
        foreach (var target in targets)
        {
            if (target.Needs.Where(need => need.Kind == DependencyKind.Internal && !Goes(need.On)).ToArray() is [var need, ..])
            {
                var owner = graph.Find(need.On)!.Describe();
                throw new SqlException(SqlState.DependentObjectsStillExist, $"cannot drop {target.Describe()} because {owner} requires it")
                {
                    Hint = $"You can drop {owner} instead.",
                };
            }
        }

        var others = doomed.FindAll(entry =>
            entry.Cause is not null && !entry.Item.Needs.Any(need => need.Kind != DependencyKind.Normal && Goes(need.On)));
        if (others.Count > 0 && !cascade)
        {
            var message = targets is [var only]
                ? $"cannot drop {only.Describe()} because other objects depend on it"
                : "cannot drop desired object(s) because other objects depend on them";
            throw new SqlException(SqlState.DependentObjectsStillExist, message)
            {
                Detail = string.Join('\n', others.Select(entry => $"{entry.Item.Describe()} depends on {entry.Cause!.Describe()}")),
                Hint = "Use DROP ... CASCADE to drop the dependent objects too.",
            };
        }

        var lines = quiet ? [] : others.ConvertAll(entry => $"drop cascades to {entry.Item.Describe()}");
        if (lines.Count > 0)
        {
            var message = lines is [var line] ? line : $"drop cascades to {lines.Count} other objects";
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, message, lines.Count > 1 ? string.Join('\n', lines) : null);
        }
    }

    private static void Remove(ISession session, CatalogItem[] items)
    {
        var whole = items.Where(item => item.Cut is null).ToDictionary(item => item.Holder.Oid, item => item.Holder);
        foreach (var table in items.Select(item => item.Holder).OfType<TableDef>().DistinctBy(table => table.Oid))
        {
            session.RequireSettled(table, whole.ContainsKey(table.Oid) ? "DROP TABLE" : "ALTER TABLE");
        }

        foreach (var part in items.Where(item => !whole.ContainsKey(item.Holder.Oid)))
        {
            session.ChangeTable(part.Holder.Oid, part.Cut!);
        }

        foreach (var removed in whole.Values)
        {
            session.Transaction.Remove(removed);
        }
    }
}
