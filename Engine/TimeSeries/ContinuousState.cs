using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.TimeSeries;

/// <summary>Reads and writes the state table of a continuous view.</summary>
internal sealed class ContinuousState(ISession session, ContinuousDef kept)
{
    private TableDef Table => session.Table(kept.StateOid);

    /// <summary>The columns in which rows that can be added up agree.</summary>
    public static int[] GroupOrdinals(ContinuousDef kept) =>
        [ContinuousDef.Leaf, .. Enumerable.Range(ContinuousDef.FirstKey, kept.Keys.Length)];

    /// <summary>Adds rows, if it can on a shard that the transaction writes to anyway.</summary>
    public async ValueTask AddAsync(IAsyncEnumerable<Batch> rows, int preferredShard, RunContext context)
    {
        await Names.LockAsync(session, kept.StateOid, LockMode.RowExclusive);
        if (session.Catalog.Find<TableDef>(kept.StateOid) is not { Distribution.Shards: var shards } state)
        {
            return;
        }

        await foreach (var batch in rows)
        {
            var shard = shards.Contains(preferredShard) ? preferredShard : shards[Random.Shared.Next(shards.Length)];
            await session.Transaction.WriteAsync(
                shard, [new TableChange(state) { Inserted = batch }], context.Snapshot, context.Cancellation);
        }
    }

    /// <summary>Replaces all that it has of some leaves, whose writers are locked out.</summary>
    public async ValueTask RefillAsync(TableDef[] leaves)
    {
        await session.LockTreeAsync(Table, LockMode.ShareUpdateExclusive);
        var context = new RunContext(session, await session.Transaction.SnapshotAsync(latest: true), []);
        var oids = new Column<long>([.. leaves.Select(leaf => (long)leaf.Oid).DefaultIfEmpty()]);
        await foreach (var rows in Scan(ContinuousPartials.Among(Table.Read(ContinuousDef.Leaf), oids), context))
        {
            await RemoveAsync(rows, context);
        }

        foreach (var leaf in leaves)
        {
            await AddAsync(new ContinuousPartials(session.Catalog, kept, leaf).ReadAsync(keys: null, context), 0, context);
        }
    }

    /// <summary>The true rows of the groups that are marked stale. Finding any asks for them to be stored.</summary>
    public async IAsyncEnumerable<Batch> RecountStaleAsync(RunContext context)
    {
        if (await Scan(Table.Read(ContinuousDef.IsStale), context).ToListAsync() is [_, ..] marks)
        {
            session.Database.StartJob(new CompactViewJob(session.Database.Oid, Table.StateOfViewOid));
            await foreach (var rows in RecountAsync(Batch.Concat(marks), context))
            {
                yield return rows;
            }
        }
    }

    /// <summary>
    /// Leaves one true row for each group of one snapshot. What later writers add counts beside that row, as it did beside the old ones.
    /// </summary>
    public async ValueTask CompactAsync()
    {
        var context = new RunContext(session, await session.Transaction.SnapshotAsync(latest: true), []);
        if (await Scan(null, context).ToListAsync() is not [_, ..] batches)
        {
            return;
        }

        var (rows, table) = (Batch.Concat(batches), NewGroups());
        var groups = table.Insert(rows.Select(GroupOrdinals(kept)).Columns, rows.Count);
        var attached = session.Catalog.LeavesOf(session.Table(kept.TableOid)).Select(leaf => (long)leaf.Oid).ToHashSet();
        var (leaves, marks) = (rows.Columns[ContinuousDef.Leaf].As<long>().Values, rows.Columns[ContinuousDef.IsStale].As<bool>().Values);
        var (sizes, isVoid) = (new int[table.Count], new bool[table.Count]);
        for (var row = 0; row < rows.Count; row++)
        {
            sizes[groups[row]]++;
            isVoid[groups[row]] |= marks[row] || !attached.Contains(leaves[row]);
        }

        Batch Where(Func<int, bool> chosen) => rows.Take(Selections.Where(rows.Count, row => chosen(row)));
        await RemoveAsync(Where(row => isVoid[groups[row]] || sizes[groups[row]] > 1), context);
        await AddAsync(Merge(Where(row => !isVoid[groups[row]] && sizes[groups[row]] > 1), context).ToAsyncEnumerable(), 0, context);
        await AddAsync(RecountAsync(Where(row => marks[row]), context), 0, context);
    }

    private KeyTable NewGroups() => new(Array.ConvertAll(GroupOrdinals(kept), ordinal => Table.Columns[ordinal].Type));

    private async IAsyncEnumerable<Batch> RecountAsync(Batch marks, RunContext context)
    {
        var (ordinals, stale) = (GroupOrdinals(kept), NewGroups());
        stale.Insert(marks.Select(ordinals).Columns, marks.Count);
        var byLeaf = Enumerable.Range(0, marks.Count).ToLookup(row => (long)marks.Columns[ContinuousDef.Leaf].GetValue(row)!);
        var count = stale.Count;
        foreach (var leaf in session.Catalog.LeavesOf(session.Table(kept.TableOid)).Where(leaf => byLeaf.Contains(leaf.Oid)))
        {
            var keys = marks.Select(ordinals.AsSpan(1)).Take([.. byLeaf[leaf.Oid]]);
            await foreach (var rows in new ContinuousPartials(session.Catalog, kept, leaf).ReadAsync(keys, context))
            {
                var groups = stale.Insert(rows.Select(ordinals).Columns, rows.Count);
                if (Selections.Where(rows.Count, row => groups[row] < count) is [_, ..] wanted)
                {
                    yield return rows.Take(wanted);
                }
            }
        }
    }

    private IEnumerable<Batch> Merge(Batch rows, RunContext context)
    {
        var (table, next) = (NewGroups(), ContinuousDef.FirstKey + kept.Keys.Length);
        var groups = table.Insert(rows.Select(GroupOrdinals(kept)).Columns, rows.Count);
        var firsts = new Batch(rows.Columns[..next], rows.Count).Take(KeyTable.FirstRows(groups, 0, table.Count));
        var merged = Array.ConvertAll(kept.Calls, call =>
        {
            var merging = MergingAccumulator.For(call);
            var accumulator = merging.Create(new CallContext([], call.Column.Type, context));
            accumulator.Reserve(table.Count);
            accumulator.Add(groups, rows.Columns[next..(next += merging.Parameters.Length)], rows.Count);
            return accumulator;
        });
        for (var start = 0; start < table.Count; start += Batch.PreferredRows)
        {
            var count = Math.Min(Batch.PreferredRows, table.Count - start);
            yield return new Batch([.. firsts.Slice(start, count).Columns, .. merged.SelectMany(each => each.States(start, count))], count);
        }
    }

    /// <summary>Its rows, followed by their ids, locators and segments.</summary>
    private IAsyncEnumerable<Batch> Scan(Expr? filter, RunContext context)
    {
        var (state, width) = (Table, Table.Columns.Length);
        ScanColumn[] columns =
        [
            .. state.LiveOrdinals().Select(ordinal => new ScanColumn(state.Read(ordinal), ordinal)),
            new(new ColumnRef(width, BuiltinTypes.BigInt), RowBlock.RowId),
            new(new ColumnRef(width + 1, BuiltinTypes.BigInt), RowBlock.Locator),
            new(new ColumnRef(width + 2, BuiltinTypes.Integer), ScanColumn.Segment),
        ];
        var fragment = new PlanFragment(new TableScan(state, state.Name, columns, [new ScanLeaf(state, null, [])]) { Filter = filter });
        return Streams.Interleave(
            state.Distribution.Shards, (shard, stop) =>
                session.Transaction.RunAsync(shard, fragment, context.Input, stop), context.Cancellation)
            .Where(rows => rows.Count > 0);
    }

    private async ValueTask RemoveAsync(Batch rows, RunContext context)
    {
        foreach (var (segment, group) in rows.Count == 0 ? [] : ShardHash.Group(rows.Columns[^1].As<int>().Span.ToArray()))
        {
            long[] Pick(Index column) => Selections.Pick(rows.Columns[column].As<long>().Values, group);
            var change = new TableChange(Table) { Removed = new RowAddresses(Pick(^3), Pick(^2)) };
            if (await session.Transaction.WriteAsync(segment + 1, [change], context.Snapshot, context.Cancellation) is not null)
            {
                throw new SqlException(SqlState.SerializationFailure, "could not serialize access due to concurrent update");
            }
        }
    }
}

/// <summary>Adds up the deltas of a continuous view, and counts its stale groups again. It waits for no lock.</summary>
public sealed record CompactViewJob(int DatabaseOid, int ViewOid) : SessionJob(DatabaseOid)
{
    public override string Kind => "continuous view";

    public override async ValueTask RunAsync(ISession session)
    {
        ValueTask<bool> TryLockAsync(int oid, LockMode mode) =>
            session.Transaction.LockAsync(new LockTag(LockSpace.Object, DatabaseOid, oid), mode, wait: false, session.Cancellation);
        if (await TryLockAsync(ViewOid, LockMode.AccessShare) && session.Catalog.Find<ViewDef>(ViewOid)?.Continuous is { } kept
            && await TryLockAsync(kept.TableOid, LockMode.AccessShare) && await TryLockAsync(kept.StateOid, LockMode.ShareUpdateExclusive))
        {
            await new ContinuousState(session, kept).CompactAsync();
        }
    }
}
