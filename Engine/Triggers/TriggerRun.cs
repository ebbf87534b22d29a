using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

/// <summary>Fires the triggers of one statement's writes to one table.</summary>
/// <param name="context">The statement, at whose end the AFTER triggers run.</param>
/// <param name="table">The table as the statement names it. All rows here are in its columns.</param>
/// <param name="triggers">All that may fire.</param>
/// <param name="changes">What the statement may do, in the order in which its BEFORE STATEMENT triggers fire.</param>
/// <param name="assigned">The ordinals that it updates.</param>
internal sealed class TriggerRun(RunContext context, TableDef table, TriggerDef[] triggers, TriggerEvents[] changes, int[] assigned)
{
    private readonly Catalog _catalog = context.Session.Catalog;
    private readonly Dictionary<(int Leaf, TriggerEvents Change, bool IsAfter), TriggerSite[]> _sites = [];

    private readonly Dictionary<TriggerEvents, TransitionTables> _transitions = changes
        .Where(change => triggers.Any(trigger => trigger.Events == change && (trigger.OldTable ?? trigger.NewTable) is not null))
        .ToDictionary(change => change, _ => new TransitionTables([], []));

    /// <summary>Whether rows must be written one at a time, each after <see cref="BeforeRowAsync"/>, which sees those before it.</summary>
    public bool InterceptsRows { get; } = triggers.Any(trigger => trigger.ForEachRow && trigger.Timing != TriggerTiming.After
        && (table.Partitioning is not null || changes.Any(change => trigger.Events.HasFlag(change))));

    public async ValueTask BeforeStatementAsync()
    {
        foreach (var (site, change) in StatementSites(TriggerTiming.Before, changes))
        {
            if (await site.AppliesAsync(context, null, null))
            {
                await site.FireAsync(context, change, null, null);
            }
        }
    }

    public async ValueTask AfterStatementAsync()
    {
        foreach (var (site, change) in StatementSites(TriggerTiming.After, Enumerable.Reverse(changes)))
        {
            await QueueAsync(site, change, null, null);
        }
    }

    /// <summary>Gives the row to write instead, or for a delete the old one; null if nothing is to be done.</summary>
    public async ValueTask<Batch?> BeforeRowAsync(StoredRows? old, Batch? row)
    {
        if (old is null)
        {
            return await BeforeInsertAsync(await LeafOfAsync(row!), row!);
        }

        var leaf = LeafAt(old.Places[0]);
        var result = await InterceptAsync(leaf, row is null ? TriggerEvents.Delete : TriggerEvents.Update, old.Values, row);
        if (row is null || result is null || await LeafOfAsync(result) is var destination && destination.Oid == leaf.Oid)
        {
            return result;
        }

        // A row that moves to another partition is also deleted from one and inserted into the other.
        return await InterceptAsync(leaf, TriggerEvents.Delete, old.Values, null) is null
            ? null
            : await BeforeInsertAsync(destination, result);
    }

    /// <summary>Has the AFTER triggers run for rows that were written, but for those at the refused positions.</summary>
    public async ValueTask AfterRowsAsync(StoredRows? old, Batch? rows, RowPlace[] places, int[] refused)
    {
        var change = old is null ? TriggerEvents.Insert : rows is null ? TriggerEvents.Delete : TriggerEvents.Update;
        var written = Selections.Complement(refused, rows?.Count ?? old!.Count);
        if (written.Length > 0 && _transitions.TryGetValue(change, out var transitions))
        {
            transitions.Old.AddRange(old is null ? [] : [old.Values!]);
            transitions.New.AddRange(rows is null ? [] : [rows.Take(written)]);
        }

        foreach (var row in triggers.Any(trigger => trigger is { ForEachRow: true, Timing: TriggerTiming.After }) ? written : [])
        {
            var (before, after) = (old?.Values!.Slice(row, 1), rows?.Slice(row, 1));
            if (change == TriggerEvents.Update && old!.Places[row].TableOid != places[row].TableOid)
            {
                await QueueRowAsync(LeafAt(old.Places[row]), TriggerEvents.Delete, before, null);
                await QueueRowAsync(LeafAt(places[row]), TriggerEvents.Insert, null, after);
            }
            else
            {
                await QueueRowAsync(LeafAt(rows is null ? old!.Places[row] : places[row]), change, before, after);
            }
        }
    }

    private TableDef LeafAt(RowPlace place) => place.TableOid == table.Oid ? table : _catalog.Get<TableDef>(place.TableOid);

    private async ValueTask<TableDef> LeafOfAsync(Batch row) =>
        table.Partitioning is null ? table : (await WriteRules.For(_catalog, table).RouteAsync(row, context))[0].Leaf.Table;

    private Batch? InLeaf(Batch? row, TableDef leaf) => row is null ? null : WriteRules.Convert(row, table, leaf);

    private async ValueTask<Batch?> BeforeInsertAsync(TableDef leaf, Batch row) =>
        await InterceptAsync(leaf, TriggerEvents.Insert, null, row) is not { } result ? null
        : (await LeafOfAsync(result)).Oid == leaf.Oid ? result
        : throw SqlException.NotSupported("moving row to another partition during a BEFORE FOR EACH ROW trigger");

    private async ValueTask<Batch?> InterceptAsync(TableDef leaf, TriggerEvents change, Batch? old, Batch? row)
    {
        (old, row) = (InLeaf(old, leaf), InLeaf(row, leaf));
        foreach (var site in RowSites(leaf, change, isAfter: false))
        {
            if ((await site.AppliesAsync(context, old, row) ? await site.FireAsync(context, change, old, row) : row ?? old)
                is not { } result)
            {
                return null;
            }

            row = row is null ? null : result;
        }

        return WriteRules.Convert((row ?? old)!, leaf, table);
    }

    private async ValueTask QueueRowAsync(TableDef leaf, TriggerEvents change, Batch? old, Batch? row)
    {
        foreach (var site in RowSites(leaf, change, isAfter: true))
        {
            await QueueAsync(site, change, InLeaf(old, leaf), InLeaf(row, leaf));
        }
    }

    private async ValueTask QueueAsync(TriggerSite site, TriggerEvents change, Batch? old, Batch? row)
    {
        if (await site.AppliesAsync(context, old, row))
        {
            context.Session.Deferred.Add(context, site.Trigger.Oid, site.Relation.Oid, site.Trigger.Deferral, async session =>
                await site.FireAsync(new RunContext(session, default, []), change, old, row, _transitions.GetValueOrDefault(change)));
        }
    }

    private IEnumerable<(TriggerSite Site, TriggerEvents Change)> StatementSites(TriggerTiming timing, IEnumerable<TriggerEvents> order) =>
        from change in order
        from trigger in triggers
        where trigger.RelationOid == table.Oid && !trigger.ForEachRow && trigger.Timing == timing && Hears(trigger, change)
        select (new TriggerSite(trigger, table), change);

    private TriggerSite[] RowSites(TableDef leaf, TriggerEvents change, bool isAfter) =>
        _sites.GetValueOrDefault((leaf.Oid, change, isAfter)) ?? (_sites[(leaf.Oid, change, isAfter)] =
        [
            .. triggers
                .Where(trigger => trigger.ForEachRow && trigger.Timing == TriggerTiming.After == isAfter && Hears(trigger, change))
                .Where(trigger => _catalog.AncestorsOf(leaf).Append(leaf).Any(owner => owner.Oid == trigger.RelationOid))
                .OrderBy(trigger => trigger.Name, StringComparer.Ordinal)
                .Select(trigger => new TriggerSite(trigger, leaf)),
        ]);

    /// <summary>UPDATE OF also hears of a generated column whose sources are assigned.</summary>
    private bool Hears(TriggerDef trigger, TriggerEvents change) =>
        trigger.Events.HasFlag(change) && (change != TriggerEvents.Update || trigger.Columns is []
            || trigger.Columns.Translate(_catalog.Get<Relation>(trigger.RelationOid), table)
                .Any(ordinal => assigned.Contains(ordinal) || table.Columns[ordinal].Generated?.ColumnIds().Overlaps(assigned) == true));
}
