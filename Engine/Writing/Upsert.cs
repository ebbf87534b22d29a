using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Plans;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>
/// INSERT … ON CONFLICT, in rounds. Each looks up the keys, updates or drops the rows that conflict, and inserts the first row with
/// each new key; later rows with that key, and rows whose key another transaction has just taken, wait for the next round.
/// </summary>
internal sealed class Upsert(ConflictAction conflict, TableDef table)
{
    private readonly CompiledAction? _update =
        conflict.Update is null
            ? null
            : new CompiledAction(conflict.Update, table, Evaluator.LayoutOf([.. conflict.Existing, .. conflict.Excluded]));

    /// <summary>The rows that were written, with their leaves' oids, each piece with its positions in <paramref name="rows"/>.</summary>
    public async ValueTask<List<(int[] Positions, Batch Written)>> WriteAsync(Batch rows, TableWriter writer, RunContext context)
    {
        var results = new List<(int[], Batch)>();
        for (var pending = Selections.Range(0, rows.Count); pending.Length > 0;)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var (round, leaves) = await writer.PrepareAsync(rows.Take(pending));
            var (conflicts, waits) = (new bool[round.Count], new bool[round.Count]);
            var arbiters = leaves.SelectMany(leaf => leaf.Leaf.UniqueKeys.Where(IsArbiter).Select(key => (Leaf: leaf, Key: key))).ToArray();
            foreach (var (leaf, key) in arbiters)
            {
                if (!key.IsLocal)
                {
                    await key.LockAsync(leaf.Rows, context);
                }

                foreach (var found in await key.FindAsync(leaf.Rows, _update?.Lock, wantsRows: _update is not null, context))
                {
                    var positions = Selections.Pick(leaf.Positions, found.Positions);
                    var fresh = Selections.Where(positions.Length, i => !conflicts[positions[i]]);
                    Array.ForEach(positions, position => conflicts[position] = true);
                    if (await ResolveAsync(found, fresh, round.Take(Selections.Pick(positions, fresh)), writer, context)
                        is var (updated, written))
                    {
                        results.Add((Selections.Pick(pending, Selections.Pick(positions, updated)), written));
                    }
                }
            }

            MarkRepeats(arbiters, conflicts, waits);
            var inserted = Selections.Where(round.Count, row => !conflicts[row] && !waits[row]);
            if (inserted.Length > 0)
            {
                var (written, refused) = await writer.TryInsertAsync(round.Take(inserted), index =>
                    arbiters.Any(arbiter => arbiter.Key.Index.Oid == index.Oid));
                var stored = Selections.Complement(refused, inserted.Length);
                results.Add((Selections.Pick(pending, Selections.Pick(inserted, stored)), written.WithLeaves().Take(stored)));
                Array.ForEach(refused, row => waits[inserted[row]] = true);
            }

            pending = Selections.Pick(pending, RowFlags.Where(waits, wanted: true));
        }

        return results;
    }

    private static void MarkRepeats((LeafRows Leaf, UniqueKey Key)[] arbiters, bool[] conflicts, bool[] waits)
    {
        var keys = arbiters.SelectMany(arbiter => IndexKeys.Compute(arbiter.Key.Index, arbiter.Leaf.Rows) is var computed
            ? Enumerable.Range(0, arbiter.Leaf.Rows.Count).Where(computed.Counts)
                .Select(row => (Position: arbiter.Leaf.Positions[row], Key: (arbiter.Key.TopIndexOid, computed.Keys.Values[row])))
            : []);
        var seen = new HashSet<(int, Bytes)>();
        foreach (var (position, key) in keys.Where(each => !conflicts[each.Position]).OrderBy(each => each.Position))
        {
            waits[position] |= !seen.Add(key);
        }
    }

    private bool IsArbiter(UniqueKey key) => conflict.IndexOids?.Any(key.IsPartOf) ?? true;

    /// <summary>Returns which of the found rows it has updated, and their new values.</summary>
    private async ValueTask<(int[] Updated, Batch Written)?> ResolveAsync(
        FoundRows found, int[] chosen, Batch excluded, TableWriter writer, RunContext context)
    {
        var (transaction, matches) = (context.Session.Transaction, found.Matches);
        if (transaction.Isolation != IsolationLevel.ReadCommitted && matches.States.Contains(RowState.Updated))
        {
            throw new SqlException(SqlState.SerializationFailure, "could not serialize access due to concurrent update");
        }

        if (_update is null || chosen.Length == 0)
        {
            return null;
        }

        if (matches.States.Contains(RowState.ChangedBySelf) || matches.Addresses.Ids.Distinct().Count() < matches.States.Length)
        {
            throw new SqlException(SqlState.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time")
            {
                Hint = "Ensure that no rows proposed for insertion within the same command have duplicate constrained values.",
            };
        }

        var existing = WriteRules.Convert(matches.Rows!.Take(chosen), transaction.Catalog.Get<TableDef>(found.Place.TableOid), table);
        var both = new Batch([.. existing.Columns, .. excluded.Columns], chosen.Length);
        var passed = await _update.SelectAsync(both, context);
        if (passed.Length == 0)
        {
            return null;
        }

        var updated = Selections.Pick(chosen, passed);
        var addresses = new RowAddresses(
            Selections.Pick(matches.Addresses.Ids, updated), Selections.Pick(matches.Addresses.Locators, updated));
        var old = new StoredRows(Array.ConvertAll(updated, _ => found.Place), addresses, existing.Take(passed));
        var rows = await _update.RowsAsync(both.Take(passed), context);
        rows = writer.Triggers is { InterceptsRows: true } triggers ? await triggers.BeforeRowAsync(old, rows) : rows;
        await _update.AdmitAsync(rows, context);
        var written = rows is null ? null : await writer.ReplaceAsync(old, rows, _update.Lock);

        // Computing the new values may have run a WITH query that changed the rows, which are then left as it made them.
        return written is { } stored ? (updated, stored.WithLeaves()) : null;
    }
}
