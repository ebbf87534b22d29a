using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Plans;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>Locks the stored rows in an operator's input, and follows each to its newest version, wherever that is.</summary>
internal sealed class RowLocker(RowReader reader, RowLockMode mode, LockWait wait)
{
    /// <summary>The input with the newest values and addresses, and what became of each row; none is left as moved.</summary>
    public async ValueTask<(Batch Rows, RowState[] States)> LockAsync(Batch input, RunContext context)
    {
        var (transaction, states) = (context.Session.Transaction, new RowState[input.Count]);
        var patches = new Dictionary<int, Patchwork>();
        void Patch(int ordinal, int[] rows, Column values)
        {
            if (Array.FindIndex(reader.Columns, column => column.Ordinal == ordinal) is >= 0 and var index
                && reader.Columns[index].Position is var position)
            {
                if (patches.TryAdd(position, new Patchwork(values.Physical, input.Count)))
                {
                    patches[position].Put(Selections.Range(0, input.Count), input.Columns[position]);
                }

                patches[position].Put(rows, values);
            }
        }

        var (pending, positions) = (reader.Read(input, transaction.Catalog), Selections.Range(0, input.Count));
        while (pending.Count > 0)
        {
            var moved = new List<(int Position, RowPlace Place, long Id)>();
            foreach (var (place, group) in pending.ByPlace())
            {
                var (leaf, rows, addresses) =
                    (transaction.Catalog.Get<TableDef>(place.TableOid), Selections.Pick(positions, group), pending.AddressesOf(group));
                var locked = await transaction.LockRowsAsync(
                    place.Shard, leaf, addresses, mode, wait, context.Snapshot, context.Cancellation);
                var destinations = new Queue<RowPlace>(locked.MovedTo);
                for (var i = 0; i < rows.Length; i++)
                {
                    states[rows[i]] = locked.States[i];
                    moved.AddRange(locked.States[i] == RowState.Moved ? [(rows[i], destinations.Dequeue(), addresses.Ids[i])] : []);
                }

                Patch(RowBlock.Locator, rows, new Column<long>(locked.Locators));
                if (locked.Newer is { Count: > 0 } newer)
                {
                    var (updated, values) = (Array.FindAll(rows, row => states[row] == RowState.Updated),
                        WriteRules.Convert(newer, leaf, reader.Table));
                    Patch(ScanColumn.TableOid, updated, Column.Repeat(Physical.Int64, (long)leaf.Oid, updated.Length));
                    Patch(ScanColumn.Segment, updated, Column.Repeat(Physical.Int32, place.Shard - 1, updated.Length));
                    Array.ForEach([.. reader.Table.LiveOrdinals()], ordinal => Patch(ordinal, updated, values.Columns[ordinal]));
                }
            }

            // A row that has left the table that the statement names is gone, as far as the statement can tell.
            foreach (var (position, _, _) in moved)
            {
                states[position] = RowState.Deleted;
            }

            moved.RemoveAll(row => !transaction.Catalog.LeavesOf(reader.Table).Any(leaf => leaf.Oid == row.Place.TableOid));
            positions = [.. moved.Select(row => row.Position)];
            pending = new StoredRows([.. moved.Select(row => row.Place)],
                new RowAddresses([.. moved.Select(row => row.Id)], new long[moved.Count]), null);
        }

        return (new Batch([.. input.Columns.Select((column, position) => patches.GetValueOrDefault(position)?.Build() ?? column)],
            input.Count), states);
    }

    /// <summary>The rows that are locked and, if they have changed, still meet a condition.</summary>
    public static async ValueTask<int[]> SurvivorsAsync(Batch rows, RowState[] states, Evaluator? recheck, RunContext context)
    {
        var survives = Array.ConvertAll(states, state => state == RowState.Unchanged);
        var changed = Selections.Where(rows.Count, row => states[row] == RowState.Updated);
        var passed = recheck is null || changed.Length == 0
            ? changed
            : Selections.Pick(changed, await recheck.SelectAsync(new Frame(rows).Subset(changed), context));
        Array.ForEach(passed, row => survives[row] = true);
        return RowFlags.Where(survives, wanted: true);
    }
}

internal sealed class LockRowsOperator(LockRows locking, Operator input) : Operator(locking)
{
    private readonly RowLocker[] _lockers =
        Array.ConvertAll(locking.Locks, item => new RowLocker(new RowReader(item.Rows, input.Layout), item.Mode, item.Wait));
    private readonly Evaluator? _recheck = Evaluator.CompileOptional(locking.Recheck, input.Layout);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        await foreach (var batch in input.Run(context))
        {
            var step = locking.OneAtATime ? 1 : batch.Count;
            for (var start = 0; start < batch.Count; start += step)
            {
                var rows = batch.Slice(start, step);
                for (var i = 0; i < _lockers.Length && rows.Count > 0; i++)
                {
                    (rows, var states) = await _lockers[i].LockAsync(rows, context);
                    rows = rows.Take(await RowLocker.SurvivorsAsync(rows, states, _recheck, context));
                }

                if (rows.Count > 0)
                {
                    yield return rows;
                }
            }
        }
    }
}
