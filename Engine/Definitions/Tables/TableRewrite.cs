using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>Gives leaves new storage. The old rows stay until the commit, so that a rollback has nothing to undo.</summary>
internal static class TableRewrite
{
    public static async ValueTask<TableDef> EmptyAsync(ISession session, TableDef leaf) => session.Put(leaf with
    {
        StorageId = await session.Transaction.NewOidAsync(),
        Former = null,
        Columns = Array.ConvertAll(leaf.Columns, column => column with { MissingValue = null }),
    });

    /// <summary>
    /// Copies the rows of tables as they were <paramref name="before"/> into them as the catalog now defines them. A column gets what
    /// <paramref name="convert"/> gives for it, else its old value; one that is new gets its default. The rows are
    /// read through <paramref name="source"/>, if they are in another database.
    /// </summary>
    public static async ValueTask RunAsync(
        ISession session, IEnumerable<TableDef> before, Func<TableDef, int, Expr?>? convert = null, Action<int>? copied = null,
        ISession? source = null)
    {
        // All are emptied first, since a unique key is checked against other partitions.
        var leaves = new List<(TableDef Old, TableDef New)>();
        foreach (var old in before.Where(table => table.Partitioning is null))
        {
            leaves.Add((old, await EmptyAsync(session, session.Table(old.Oid))));
            session.Put(WhileLoading(leaves[^1].New));
        }

        foreach (var (old, _) in leaves)
        {
            using var owner = Impersonation.OfOwner(session, old);
            int[] ordinals = [.. old.LiveOrdinals().Where(ordinal => !old.Columns[ordinal].IsVirtual)];
            var loader = await TableLoader.OpenAsync(session, session.Table(old.Oid), ordinals, where: null, firesTriggers: false);
            await foreach (var rows in TableRows.Read(
                source ?? session, old, Array.ConvertAll(ordinals, ordinal => convert?.Invoke(old, ordinal) ?? old.Read(ordinal))))
            {
                await loader.AddAsync(rows);
                copied?.Invoke(rows.Count);
            }

            await loader.FinishAsync();
        }

        leaves.ForEach(leaf => session.Put(leaf.New));
    }

    /// <summary>Copied rows are not new: they need not obey what is NOT VALID, and leave no checks for later.</summary>
    private static TableDef WhileLoading(TableDef table) => table with
    {
        ForeignKeys = [],
        Checks = Array.FindAll(table.Checks, check => check.IsValid),
        Indexes = Array.ConvertAll(table.Indexes, index => index with { Deferral = Deferral.NotDeferrable }),
    };
}
