using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

/// <summary>Lets a statement write to a view that has INSTEAD OF triggers, as to a table that stores nothing.</summary>
internal static class InsteadOfTargets
{
    private const int NoStorage = 0;

    public static bool StandsForView(this TableDef table) => table.StorageId == NoStorage && table.Layout.RangeRows == 0;

    /// <summary>Null unless the view has a trigger for this change.</summary>
    public static WriteTarget? Bind(BindContext context, NamedTable named, ViewDef view, TriggerEvents change)
    {
        if (!StoredTriggers.On(context.Catalog, view.Oid)
            .Any(trigger => trigger.Timing == TriggerTiming.InsteadOf && trigger.Events.HasFlag(change)))
        {
            return null;
        }

        var table = new TableDef
        {
            Oid = view.Oid,
            Name = view.Name,
            SchemaOid = view.SchemaOid,
            Columns = view.Columns,
            StorageId = NoStorage,
            Layout = new TableLayout { RangeRows = 0 },
            Distribution = Distribution.On(1),
        };
        var (plan, entry) = new RelationBinder(context).Bind(named, locking: null);
        (int Ordinal, Expr Value)[] address =
        [
            (ScanColumn.TableOid, new Constant((long)view.Oid, BuiltinTypes.Oid)),
            (ScanColumn.Segment, Constant.Of(0)),
            (RowBlock.RowId, new Constant(0L, BuiltinTypes.BigInt)),
            (RowBlock.Locator, new Constant(0L, BuiltinTypes.BigInt)),
        ];
        var rows = QueryBinder.Named(context, plan, [.. entry.Columns, .. address.Select(part => new NamedValue("address", part.Value))]);
        var ordinals = view.LiveOrdinals().Concat(address.Select(part => part.Ordinal));
        var source = new RowSource(table,
            [.. rows.Columns.Zip(ordinals, (column, ordinal) => new ScanColumn((ColumnRef)column.Value, ordinal))]);
        return new WriteTarget(rows.Plan, source,
            entry with { Alias = named.Alias?.Name ?? view.Name, Columns = rows.Columns[..^address.Length] }, []);
    }
}
