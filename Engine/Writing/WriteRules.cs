using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.TimeSeries;
using Granary.Engine.Triggers;

namespace Granary.Engine.Writing;

/// <summary>Some of a statement's rows, in the columns of the leaf that they belong in.</summary>
internal readonly record struct LeafRows(WriteRules Leaf, int[] Positions, Batch Rows);

/// <summary>What writing to one table involves, compiled once for each version of the catalog.</summary>
internal sealed class WriteRules
{
    private static readonly ConditionalWeakTable<Catalog, ConcurrentDictionary<int, WriteRules>> Known = [];

    private readonly Catalog _catalog;
    private bool? _mergesRows;
    private readonly (int Ordinal, Evaluator Value)[] _generated;
    private readonly (CheckDef Check, Evaluator Fails)[] _checks;
    private readonly (int Ordinal, Evaluator? Virtual)[] _required;
    private readonly PartitionRouter? _router;

    private WriteRules(Catalog catalog, TableDef table)
    {
        (_catalog, Table) = (catalog, table);
        var layout = Selections.Range(0, table.Columns.Length);
        _generated = [.. table.LiveOrdinals().Where(i => table.Columns[i] is { Generated: not null, IsVirtual: false })
            .Select(i => (i, Evaluator.Compile(table.Columns[i].Generated!, layout)))];
        _required = [.. table.LiveOrdinals().Where(i => table.Columns[i].NotNull)
            .Select(i => (i, table.Columns[i].IsVirtual ? Evaluator.Compile(table.Columns[i].Generated!, layout) : null))];
        _checks = [.. table.Checks.OrderBy(check => check.Name, StringComparer.Ordinal)
            .Select(check => (check, Evaluator.Compile(new Not(check.Condition), layout)))];
        _router = table.Partitioning is null ? null : new PartitionRouter(table, catalog.PartitionsOf(table));
        Parent = table.ParentOid == 0 ? null : For(catalog, catalog.Get<TableDef>(table.ParentOid));
        References =
        [
            .. Parent?.References ?? [],
            .. catalog.ReferrersOf(table).SelectMany(child => child.ForeignKeys
                .Where(key => key.ParentOid == table.Oid && key.InheritedFrom == 0).Select(key => new ForeignKey(catalog, child, key))),
        ];
    }

    public TableDef Table { get; }

    public WriteRules? Parent { get; }

    /// <summary>The foreign keys that point at its rows.</summary>
    public ForeignKey[] References { get; }

    /// <summary>Its own foreign keys.</summary>
    public ForeignKey[] ForeignKeys => field ??= Array.ConvertAll(Table.ForeignKeys, key => new ForeignKey(_catalog, Table, key));

    public UniqueKey[] UniqueKeys =>
        field ??= [.. Table.StoredIndexes().Where(index => index.IsUnique).Select(index => new UniqueKey(_catalog, Table, index))];

    /// <summary>Whether some leaf is in unique mode.</summary>
    public bool MergesRows => _mergesRows ??= _catalog.LeavesOf(Table).Any(leaf => leaf.IsUniqueMode());

    /// <summary>All that writing to it may fire.</summary>
    public TriggerDef[] Triggers => field ??= StoredTriggers.Around(_catalog, Table);

    /// <summary>The continuous views that count a leaf's rows.</summary>
    public ContinuousPartials[] Views => field ??= Table.Partitioning is not null ? []
        : [.. ContinuousViews.Over(_catalog, Table).Select(kept => new ContinuousPartials(_catalog, kept, Table))];

    /// <summary>Whether a delete needs the values of the rows that it removes.</summary>
    public bool ReadsRemovedRows =>
        References.Length + Triggers.Length + Views.Length > 0
            || _catalog.PartitionsOf(Table).Any(part => For(_catalog, part).ReadsRemovedRows);

    public static WriteRules For(Catalog catalog, TableDef table) =>
        Known.GetOrCreateValue(catalog)
            .GetOrAdd(table.Oid, static (_, given) => new WriteRules(given.catalog, given.table), (catalog, table));

    /// <summary>Rows of one table in the columns of a related one, matched by name.</summary>
    public static Batch Convert(Batch rows, TableDef from, TableDef to) => from.Oid == to.Oid ? rows : new Batch(
        Array.ConvertAll(to.Columns, column =>
            column.IsDropped ? Column.Repeat(column.Type.Physical, null, rows.Count) : rows.Columns[from.FindColumn(column.Name)]),
        rows.Count);

    /// <summary>The rows with their stored generated columns computed.</summary>
    public async ValueTask<Batch> GenerateAsync(Batch rows, RunContext context)
    {
        var columns = _generated.Length == 0 ? rows.Columns : [.. rows.Columns];
        foreach (var (ordinal, value) in _generated)
        {
            columns[ordinal] = await value.EvaluateAsync(new Frame(rows), context);
        }

        return _generated.Length == 0 ? rows : new Batch(columns, rows.Count);
    }

    /// <summary>Sorts rows into leaves. A row that fits none is an error, unless such rows are to be left out.</summary>
    public async ValueTask<List<LeafRows>> RouteAsync(Batch rows, RunContext context, bool skipsStrays = false)
    {
        var leaves = new List<LeafRows>(1);
        await RouteAsync(rows, Selections.Range(0, rows.Count), leaves, skipsStrays, context);
        return leaves;
    }

    /// <summary>Checks that rows written straight to a partition are within its bounds.</summary>
    public async ValueTask CheckBoundsAsync(Batch rows, RunContext context)
    {
        for (var part = this; part.Parent is { } parent; part = parent)
        {
            var found = await parent._router!.RouteAsync(Convert(rows, Table, parent.Table), context);
            if (Array.FindIndex(found, index => index < 0 || parent._router.Partitions[index].Oid != part.Table.Oid) is >= 0 and var row)
            {
                throw Violations.OfRow(SqlState.CheckViolation, $"new row for relation \"{Table.Name}\" violates partition constraint",
                    Table, rows, row, context);
            }
        }
    }

    /// <summary>Checks NOT NULL and CHECK.</summary>
    public async ValueTask CheckAsync(Batch rows, RunContext context)
    {
        foreach (var (ordinal, computed) in _required)
        {
            var values = computed is null ? rows.Columns[ordinal] : await computed.EvaluateAsync(new Frame(rows), context);
            if (Selections.AnyNull([values], rows.Count)?.IndexOf(true) is >= 0 and var row)
            {
                var name = Table.Columns[ordinal].Name;
                var message = $"null value in column \"{name}\" of relation \"{Table.Name}\" violates not-null constraint";
                throw Violations.OfRow(SqlState.NotNullViolation, message, Table, rows, row, context, column: name);
            }
        }

        foreach (var (check, fails) in _checks)
        {
            if (await fails.SelectAsync(new Frame(rows), context) is [var row, ..])
            {
                var message = $"new row for relation \"{Table.Name}\" violates check constraint \"{check.Name}\"";
                throw Violations.OfRow(SqlState.CheckViolation, message, Table, rows, row, context, constraint: check.Name);
            }
        }
    }

    /// <summary>A hashed leaf's rows for each shard.</summary>
    public List<(int Shard, int[] Rows)> SplitByHash(Batch rows) => ShardHash.Split(
        Table.Distribution.Slots!, rows.Select(Table.Distribution.Key).Columns,
        Array.ConvertAll(Table.Distribution.Key, ordinal => Table.Columns[ordinal].Type), rows.Count);

    private async ValueTask RouteAsync(Batch rows, int[] positions, List<LeafRows> leaves, bool skipsStrays, RunContext context)
    {
        if (_router is null)
        {
            leaves.Add(new LeafRows(this, positions, rows));
            return;
        }

        var found = await _router.RouteAsync(rows, context);
        foreach (var (number, group) in ShardHash.Group(Array.ConvertAll(found, index => index + 1)))
        {
            if (number > 0)
            {
                var partition = _router.Partitions[number - 1];
                var share = Convert(group.Length == rows.Count ? rows : rows.Take(group), Table, partition);
                await For(_catalog, partition).RouteAsync(share, Selections.Pick(positions, group), leaves, skipsStrays, context);
            }
            else if (!skipsStrays)
            {
                var error = Violations.OfRow(
                    SqlState.CheckViolation, $"no partition of relation \"{Table.Name}\" found for row", Table, rows, group[0], context);
                error.Row = positions[group[0]];
                throw error;
            }
        }
    }
}
