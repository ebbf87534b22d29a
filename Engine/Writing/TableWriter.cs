using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Transactions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Writing;

/// <summary>Rows as they were stored, with the oid of each one's leaf.</summary>
internal readonly record struct WrittenRows(Batch Rows, long[] Leaves)
{
    /// <summary>The table's columns, then the leaves' oids.</summary>
    public Batch WithLeaves() => new([.. Rows.Columns, new Column<long>(Leaves)], Rows.Count);
}

/// <summary>Writes one statement's rows to a table: it routes them, checks them, and sets off what their constraints ask for.</summary>
internal sealed class TableWriter(RunContext context, TableDef table)
{
    private readonly Catalog _catalog = context.Session.Transaction.Catalog;
    private readonly WriteRules _rules = WriteRules.For(context.Session.Transaction.Catalog, table);

    /// <summary>Null unless <see cref="StartTriggersAsync"/> has found some.</summary>
    public TriggerRun? Triggers { get; private set; }

    /// <summary>Whether its rows are not new to the database, so that continuous views have counted them.</summary>
    public bool IsCopying { get; set; }

    /// <summary>The lock that an update of these columns takes: the weaker one if no foreign key could point at them.</summary>
    public static RowLockMode LockFor(TableDef table, int[] assigned) => table.Indexes.Any(index =>
        index is { IsUnique: true, Predicate: null }
            && index.Parts.Any(part => part.Expression is ColumnRef column && assigned.Contains(column.Id)))
        ? RowLockMode.Update
        : RowLockMode.NoKeyUpdate;

    /// <summary>Fires the BEFORE STATEMENT triggers, and has the writes that follow fire their AFTER triggers.</summary>
    public ValueTask StartTriggersAsync(TriggerEvents[] changes, int[] assigned) => _rules.Triggers.Length == 0
        ? default
        : (Triggers = new TriggerRun(context, table, _rules.Triggers, changes, assigned)).BeforeStatementAsync();

    /// <summary>Completes, routes and checks new rows, and writes nothing.</summary>
    public async ValueTask<(Batch Rows, List<LeafRows> Leaves)> PrepareAsync(Batch rows)
    {
        rows = await _rules.GenerateAsync(rows, context);
        await _rules.CheckBoundsAsync(rows, context);
        var leaves = await _rules.RouteAsync(rows, context);
        foreach (var leaf in leaves)
        {
            try
            {
                await leaf.Leaf.CheckAsync(leaf.Rows, context);
            }
            catch (SqlException error) when (error.Row is { } row)
            {
                error.Row = leaf.Positions[row];
                throw;
            }
        }

        return (rows, leaves);
    }

    public async ValueTask<WrittenRows> InsertAsync(Batch rows) => _rules.MergesRows
        ? await new MergingInsert(this, table, context).WriteAsync(rows)
        : (await WriteAsync(null, rows, RowLockMode.Update, null))!.Value.Written;

    /// <summary>
    /// Inserts what it can; a shard that finds a key of a tolerated index takes none of its rows, which are returned by position.
    /// </summary>
    public async ValueTask<(WrittenRows Written, int[] Refused)> TryInsertAsync(Batch rows, Func<IndexDef, bool> tolerates) =>
        (await WriteAsync(null, rows, RowLockMode.Update, tolerates))!.Value;

    /// <summary>
    /// Replaces stored rows, or with no new ones deletes them. They must be locked, unless all is on one shard; then the result is
    /// null, and nothing is done, if another transaction has changed one.
    /// </summary>
    public async ValueTask<WrittenRows?> ReplaceAsync(StoredRows old, Batch? rows, RowLockMode mode) =>
        (await WriteAsync(old, rows, mode, null))?.Written;

    private async ValueTask<(WrittenRows Written, int[] Refused)?> WriteAsync(
        StoredRows? old, Batch? rows, RowLockMode mode, Func<IndexDef, bool>? tolerates)
    {
        var (writes, leaves, places) = (new ShardWrites(context), new List<LeafRows>(), new RowPlace[rows?.Count ?? 0]);
        if (rows is not null)
        {
            (rows, leaves) = await PrepareAsync(rows);
        }

        foreach (var leaf in leaves)
        {
            foreach (var key in leaf.Leaf.UniqueKeys)
            {
                if (!key.IsLocal && key.Index.Deferral == Deferral.NotDeferrable && NewKeys(key, leaf, old) is { Count: > 0 } keyed)
                {
                    await key.LockAsync(keyed, context);
                }
            }

            await PlaceAsync(leaf, old, places, writes);
        }

        foreach (var (place, group) in old?.ByPlace() ?? [])
        {
            var (leaf, addresses) = (_catalog.Get<TableDef>(place.TableOid), old!.AddressesOf(group));
            var movedTo = rows is not null && Array.Exists(group, row => places[row] != place)
                ? Array.ConvertAll(group, row => places[row] == place ? default : places[row])
                : null;
            foreach (var shard in leaf.Distribution.Kind == DistributionKind.Replicated ? leaf.Distribution.Shards : [place.Shard])
            {
                writes.Remove(leaf, shard, shard == place.Shard ? addresses : addresses with { Locators = new long[group.Length] }, mode,
                    movedTo);
            }
        }

        if (await writes.SendAsync(tolerates) is not { } refused)
        {
            return null;
        }

        await AfterWriteAsync(old, rows, leaves, refused, places);
        await (Triggers?.AfterRowsAsync(old, rows, places, refused) ?? default);
        return (new WrittenRows(rows ?? old!.Values!, Array.ConvertAll(rows is null ? old!.Places : places, place => (long)place.TableOid)),
            refused);
    }

    /// <summary>Chooses the shards for a leaf's rows. An updated row keeps its id, and in a random table its shard.</summary>
    private async ValueTask PlaceAsync(LeafRows leaf, StoredRows? old, RowPlace[] places, ShardWrites writes)
    {
        var (target, count) = (leaf.Leaf.Table, leaf.Rows.Count);
        var (kind, shards) = (target.Distribution.Kind, target.Distribution.Shards);
        var ids = old is null ? null : Selections.Pick(old.Addresses.Ids, leaf.Positions);
        if (ids is null && kind == DistributionKind.Replicated)
        {
            var first = await context.Session.Transaction.ReserveRowIdsAsync(shards[0], count);
            ids = [.. Enumerable.Range(0, count).Select(row => first + row)];
        }

        // Transactions start dealing at different shards, and so do the statements of one.
        var deal = (int)(PhysicalOrder.Mix((ulong)(context.Snapshot.Transaction + context.Snapshot.Command + context.RowsChanged)) >> 40);
        var groups = kind switch
        {
            DistributionKind.Hash => leaf.Leaf.SplitByHash(leaf.Rows),
            DistributionKind.Random => ShardHash.Group(Array.ConvertAll(
                leaf.Positions, row => old is not null && shards.Contains(old.Places[row].Shard)
                    ? old.Places[row].Shard
                    : shards[(deal + row) % shards.Length])),
            _ => [.. shards.Select(shard => (shard, Selections.Range(0, count)))],
        };
        foreach (var (shard, group) in groups)
        {
            var positions = Selections.Pick(leaf.Positions, group);
            writes.Insert(target, shard, group.Length == count ? leaf.Rows : leaf.Rows.Take(group),
                ids is null ? null : Selections.Pick(ids, group), positions);
            foreach (var position in positions)
            {
                places[position] = new RowPlace(target.Oid, kind == DistributionKind.Replicated ? shards[0] : shard);
            }
        }
    }

    private Batch? OldValues(LeafRows leaf, StoredRows? old) =>
        old is null ? null : WriteRules.Convert(old.Values!.Take(leaf.Positions), table, leaf.Leaf.Table);

    /// <summary>The rows whose key in an index is not the one that they had.</summary>
    private Batch NewKeys(UniqueKey key, LeafRows leaf, StoredRows? old)
    {
        if (OldValues(leaf, old) is not { } before)
        {
            return leaf.Rows;
        }

        var same = Comparisons.Compare(
            CompareOp.NotDistinct, IndexKeys.Compute(key.Index, before).Keys, IndexKeys.Compute(key.Index, leaf.Rows).Keys);
        return leaf.Rows.Take(Selections.Where(leaf.Rows.Count, row =>
            !same.Values[row] || old!.Places[leaf.Positions[row]].TableOid != leaf.Leaf.Table.Oid));
    }

    private async ValueTask AfterWriteAsync(StoredRows? old, Batch? rows, List<LeafRows> leaves, int[] refused, RowPlace[] places)
    {
        foreach (var (place, group) in old?.ByPlace() ?? [])
        {
            var leaf = place.TableOid == table.Oid ? _rules : WriteRules.For(_catalog, _catalog.Get<TableDef>(place.TableOid));
            Array.ForEach(leaf.References, key => key.OnParentRemoved(table, old!.Values!.Take(group), rows?.Take(group), context));
            await (leaf.Views.Length == 0
                ? default
                : CountInViewsAsync(leaf, WriteRules.Convert(old!.Values!.Take(group), table, leaf.Table), areRemoved: true, place.Shard));
        }

        foreach (var whole in leaves)
        {
            var kept = refused.Length == 0 ? null : Selections.Where(whole.Rows.Count, row => !refused.Contains(whole.Positions[row]));
            var leaf = kept is null ? whole : new LeafRows(whole.Leaf, Selections.Pick(whole.Positions, kept), whole.Rows.Take(kept));
            foreach (var key in leaf.Leaf.UniqueKeys)
            {
                if ((!key.IsLocal || key.Index.Deferral != Deferral.NotDeferrable) && NewKeys(key, leaf, old) is { Count: > 0 } keyed)
                {
                    await CheckUniqueAsync(key, keyed, old is null ? leaf.Positions : null);
                }
            }

            Array.ForEach(leaf.Leaf.ForeignKeys, key => key.OnChildWritten(leaf.Rows, OldValues(leaf, old), context));
            await (leaf.Leaf.Views.Length == 0 || leaf.Rows.Count == 0 || IsCopying
                ? default
                : CountInViewsAsync(leaf.Leaf, leaf.Rows, areRemoved: false, places[leaf.Positions[0]].Shard));
        }

        for (var ordinal = 0; rows is not null && ordinal < table.Columns.Length; ordinal++)
        {
            if (table.Columns[ordinal] is { Identity: Identity.AutoIncrement, IsDropped: false } column && old is null)
            {
                var values = rows.Columns[ordinal];
                var greatest = Enumerable.Range(0, rows.Count)
                    .Max(row => System.Convert.ToInt64(values.GetValue(row), System.Globalization.CultureInfo.InvariantCulture));
                await context.Session.Database.SetSequenceAsync(
                    _catalog.Get<SequenceDef>(column.SequenceOid), greatest, isCalled: true, onlyForward: true);
            }
        }
    }

    private async ValueTask CountInViewsAsync(WriteRules leaf, Batch rows, bool areRemoved, int shard)
    {
        foreach (var view in leaf.Views)
        {
            await new TimeSeries.ContinuousState(context.Session, view.Kept).AddAsync(view.Of(rows, areRemoved, context), shard, context);
        }
    }

    private async ValueTask CheckUniqueAsync(UniqueKey key, Batch rows, int[]? positions)
    {
        if (key.Index.Deferral != Deferral.NotDeferrable)
        {
            context.Session.Deferred.Add(context, key.Index.Oid, key.Index.TableOid, key.Index.Deferral, async session =>
                await key.CheckAsync(rows, new RunContext(session, await session.Transaction.SnapshotAsync(), [])));
            return;
        }

        try
        {
            await key.CheckAsync(rows, context);
        }
        catch (SqlException error) when (error.Row is { } row)
        {
            error.Row = positions?[row];
            throw;
        }
    }
}
