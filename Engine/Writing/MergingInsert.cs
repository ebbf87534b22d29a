using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Security;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>
/// An insert in unique mode: a row replaces the one with its sort key, and where it has a NULL the older value stays. Most keys are
/// new, so stored rows are looked for only after a shard has refused some.
/// </summary>
internal readonly struct MergingInsert(TableWriter writer, TableDef table, RunContext context)
{
    /// <summary>Gives the rows as they came, and not what they were merged to.</summary>
    public async ValueTask<WrittenRows> WriteAsync(Batch given)
    {
        var (rows, leaves) = await writer.PrepareAsync(given);
        var oids = new long[rows.Count];
        foreach (var leaf in leaves)
        {
            Array.ForEach(leaf.Positions, position => oids[position] = leaf.Leaf.Table.Oid);
        }

        for (var pending = Batch.Concat(leaves.ConvertAll(Fold)); pending.Count > 0;)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var (_, refused) = await writer.TryInsertAsync(pending, index => index.Oid == StoredForm.MergeKeyOid);
            pending = refused.Length == 0 ? pending.Take([]) : await ReplaceAsync(pending.Take(refused));
        }

        return new WrittenRows(rows, oids);
    }

    private static UniqueKey? KeyOf(LeafRows leaf) => Array.Find(leaf.Leaf.UniqueKeys, key => key.Index.Oid == StoredForm.MergeKeyOid);

    /// <summary>For each group of rows, the last value in each column that is not NULL.</summary>
    private static Batch Newest(Batch rows, int[] groups, int count) => new(
        Array.ConvertAll(rows.Columns, column =>
        {
            var chosen = Selections.Repeat(-1, count);
            for (var row = 0; row < rows.Count; row++)
            {
                chosen[groups[row]] = chosen[groups[row]] >= 0 && column.IsNull(row) ? chosen[groups[row]] : row;
            }

            return column.Take(chosen);
        }),
        count);

    /// <summary>A leaf's rows with each key once, in the table's columns.</summary>
    private Batch Fold(LeafRows leaf)
    {
        var rows = leaf.Rows;
        if (KeyOf(leaf) is { } key && rows.Count > 1)
        {
            var keys = new KeyTable([.. key.Index.Columns.Select(column => column.Type)]);
            var groups = keys.Insert(rows.Select(leaf.Leaf.Table.Layout.SortKey).Columns, rows.Count);
            rows = keys.Count == rows.Count ? rows : Newest(rows, groups, keys.Count);
        }

        return WriteRules.Convert(rows, leaf.Leaf.Table, table);
    }

    /// <summary>Merges rows into the stored ones with their keys, and gives those that have none.</summary>
    private async ValueTask<Batch> ReplaceAsync(Batch rows)
    {
        var isStored = new bool[rows.Count];
        foreach (var leaf in (await writer.PrepareAsync(rows)).Leaves)
        {
            var key = KeyOf(leaf);
            foreach (var (positions, place, matches) in
                key is null ? [] : await key.FindAsync(leaf.Rows, RowLockMode.Update, wantsRows: true, context))
            {
                if (context.Session.Transaction.Isolation != IsolationLevel.ReadCommitted && matches.States.Contains(RowState.Updated))
                {
                    throw new SqlException(SqlState.SerializationFailure, "could not serialize access due to concurrent update");
                }

                // The stored row may be one that the role is not allowed to see.
                if (context.Session.IsSubjectToPolicies(table))
                {
                    throw Rights.Refusal($"a row of table \"{table.Name}\" cannot be merged under row-level security");
                }

                var (newer, each) = (Selections.Pick(leaf.Positions, positions), Selections.Range(0, positions.Length));
                var older = WriteRules.Convert(matches.Rows!, leaf.Leaf.Table, table);
                var merged = Newest(Batch.Concat([older, rows.Take(newer)]), [.. each, .. each], each.Length);
                var old = new StoredRows(Array.ConvertAll(each, _ => place), matches.Addresses, older);
                var isDone = await writer.ReplaceAsync(old, merged, RowLockMode.Update) is not null;
                Array.ForEach(newer, row => isStored[row] = isDone);
            }
        }

        return rows.Take(RowFlags.Where(isStored, wanted: false));
    }
}
