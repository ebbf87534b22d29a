using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of constraints, for which NOT NULL is a check.</summary>
internal sealed class ConstraintViews : ISystemRelations
{
    private const Privileges Changing =
        Privileges.Insert | Privileges.Update | Privileges.Delete | Privileges.Truncate | Privileges.References | Privileges.Trigger;

    public IEnumerable<SystemRelation> Define() =>
    [
        StandardView.Define(13330, "table_constraints", session =>
            WithNotNull(session).Where(row => row.Holder is TableDef && MayChange(session, row)))
            .Object("constraint", (row, _) => row.Place).Object("table", (row, _) => row.Holder.Place())
            .Word("constraint_type", (row, _) =>
                row.Letter switch { 'p' => "PRIMARY KEY", 'u' => "UNIQUE", 'f' => "FOREIGN KEY", _ => "CHECK" })
            .Flag("is_deferrable", (row, _) => row.Deferral != Deferral.NotDeferrable)
            .Flag("initially_deferred", (row, _) => row.Deferral == Deferral.InitiallyDeferred)
            .Flag("enforced", (_, _) => true)
            .Flag("nulls_distinct", (row, _) => row.Letter == 'u' ? !row.Index!.NullsNotDistinct : null),
        StandardView.Define(13331, "check_constraints", session =>
            WithNotNull(session).Where(row => row.Check is not null && session.ActsAs(row.Holder.Owner)))
            .Object("constraint", (row, _) => row.Place)
            .Word("check_clause", (row, session) => row.Oid == 0
                ? $"{row.Holder.Columns[row.Ordinals.Single()].Name} IS NOT NULL"
                : $"({ExprPrinter.ForTable(row.Holder, session.Format).Print(row.Check!.Condition)})"),
        StandardView.Define(13332, "key_column_usage", session =>
                from row in ConstraintRow.AllIn(session.Catalog)
                where row.Check is null
                from column in row.Ordinals.Index()
                where session.KnowsColumn(row.Holder, column.Item)
                select (Key: row, column.Index, Ordinal: column.Item))
            .Object("constraint", (row, _) => row.Key.Place).Object("table", (row, _) => row.Key.Holder.Place())
            .Name("column_name", (row, _) => row.Key.Holder.Columns[row.Ordinal].Name)
            .Number("ordinal_position", (row, _) => row.Index + 1)
            .Number("position_in_unique_constraint", (row, session) => row.Key.Key is not { } key ? null : 1 + Array.FindIndex(
                ParentIndex(session, key).Parts, part => part.Expression is ColumnRef column && column.Id == key.ParentColumns[row.Index])),
        StandardView.Define(13333, "referential_constraints", session =>
                ConstraintRow.AllIn(session.Catalog).Where(row => row.Key is not null && MayChange(session, row)))
            .Object("constraint", (row, _) => row.Place)
            .Object("unique_constraint", (row, session) =>
                ParentIndex(session, row.Key!) is { Constraint: not IndexConstraint.None } unique ? unique.Place() : null)
            .Word("match_option", (row, _) => row.Key!.MatchFull ? "FULL" : "NONE")
            .Word("update_rule", (row, _) => Command.WordsOf($"{row.Key!.OnUpdate}"))
            .Word("delete_rule", (row, _) => Command.WordsOf($"{row.Key!.OnDelete}")),
        StandardView.Define(13334, "constraint_column_usage", session => Used(session)
                .SelectMany(used => used.Row.Key?.ParentColumns ?? used.Row.Ordinals, (used, ordinal) =>
                    (used.Row, used.Table, Ordinal: ordinal)))
            .Object("table", (row, _) => row.Table.Place()).Name("column_name", (row, _) => row.Table.Columns[row.Ordinal].Name)
            .Object("constraint", (row, _) => row.Row.Place),
        StandardView.Define(13335, "constraint_table_usage", session => Used(session).Where(used => used.Row.Check is null))
            .Object("table", (used, _) => used.Table.Place()).Object("constraint", (used, _) => used.Row.Place),
        StandardView.Define(13336, "domain_constraints", session =>
                ConstraintRow.AllIn(session.Catalog).Where(row => row.Holder is TypeDef && session.Knows(row.Holder)))
            .Object("constraint", (row, _) => row.Place).Object("domain", (row, _) => row.Holder.Place())
            .Flag("is_deferrable initially_deferred", (_, _) => false),
        StandardView.Define(13337, "check_constraint_routine_usage", session =>
                from row in ConstraintRow.AllIn(session.Catalog)
                from routine in Routines.StoredRoutines.CalledBy(row.Check?.Condition).Distinct().Select(session.Catalog.Get<RoutineDef>)
                where session.ActsAs(routine.Owner)
                select (row.Place, Routine: routine))
            .Object("constraint", (row, _) => row.Place).Object("specific", (row, _) => row.Routine.Specific()),
    ];

    private static IndexDef ParentIndex(ISession session, ForeignKeyDef key) => session.Catalog.Get<IndexDef>(key.ParentIndexOid);

    private static bool MayChange(ISession session, ConstraintRow row) =>
        session.ActsAs(row.Holder.Owner) || session.MayOnColumns(Changing, row.Holder, []);

    private static IEnumerable<ConstraintRow> WithNotNull(ISession session) => ConstraintRow.AllIn(session.Catalog).Concat(
        from table in session.Tables().OfType<TableDef>()
        from ordinal in table.LiveOrdinals()
        where table.Columns[ordinal].NotNull
        let condition = new Not(new IsNull(new ColumnRef(ordinal, table.Columns[ordinal].Type)))
        select new ConstraintRow(table, null, new CheckDef(0, $"{table.SchemaOid}_{table.Oid}_{ordinal + 1}_not_null", condition)));

    /// <summary>A foreign key uses the table that it refers to, and any other constraint its own.</summary>
    private static IEnumerable<(ConstraintRow Row, Relation Table)> Used(ISession session) => ConstraintRow.AllIn(session.Catalog)
        .Select(row => (Row: row, Table: row.Key is null ? row.Holder : session.Catalog.Get<Relation>(row.Key.ParentOid)))
        .Where(used => used.Table is TableDef && session.ActsAs(used.Table.Owner));
}
