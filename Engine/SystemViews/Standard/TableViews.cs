using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of schemas, tables, columns, views and sequences.</summary>
internal sealed class TableViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        StandardView.Define(13310, "information_schema_catalog_name", session => new[] { session.DatabaseName })
            .Name("catalog_name", (name, _) => name),
        StandardView.Define(13311, "schemata", session =>
            SystemCatalog.Schemas.Concat(session.Catalog.All<SchemaDef>()).Where(session.Knows))
            .Name("catalog_name", (_, session) => session.DatabaseName)
            .Name("schema_name", (schema, _) => schema.Name)
            .Name("schema_owner", (schema, session) => session.RoleName(schema.Owner))
            .Object("default_character_set").Word("sql_path"),
        StandardView.Define(13312, "tables", session => session.Tables().Where(session.Knows))
            .Object("table", (table, _) => table.Place())
            .Word("table_type", (table, _) => table.IsTemporary ? "LOCAL TEMPORARY"
                : table is TableDef or SystemRelation { Oid: < SystemCatalog.FirstViewOid } ? "BASE TABLE" : "VIEW")
            .Name("self_referencing_column_name").Word("reference_generation").Object("user_defined_type")
            .Flag("is_insertable_into", (table, session) => Updatability.IsAutomatic(session, table))
            .Flag("is_typed", (_, _) => false).Word("commit_action"),
        StandardView.Define(13313, "columns", session => ColumnsIn(session).Where(row => session.KnowsColumn(row.Table, row.Ordinal)))
            .Column().Number("ordinal_position", (row, _) => row.Ordinal + 1)
            .Word("column_default", (row, session) =>
                row.Definition.Identity == Identity.None ? row.Print(session, row.Definition.Default) : null)
            .Flag("is_nullable", (row, _) => !row.Definition.NotNull && row.Definition.Type is not DomainType { Shape.NotNull: true })
            .Word("data_type", (row, _) => row.Facts.DataType)
            .Lengths((row, _) => row.Facts).Precisions((row, _) => row.Facts).Collation((row, _) => row.Facts)
            .Object("domain", (row, session) => TypeFacts.PlaceOf(session, row.Definition.Type as DomainType))
            .Udt("udt", (row, _) => row.Facts.Type, row => row.Ordinal + 1)
            .Flag("is_self_referencing", (_, _) => false)
            .Flag("is_identity", (row, _) => row.Definition.Identity != Identity.None)
            .Word("identity_generation", (row, _) =>
                row.Definition.Identity switch { Identity.None => null, Identity.Always => "ALWAYS", _ => "BY DEFAULT" })
            .Word("identity_start", OfSequence(sequence => sequence.Start))
            .Word("identity_increment", OfSequence(sequence => sequence.Increment))
            .Word("identity_maximum", OfSequence(sequence => sequence.Maximum))
            .Word("identity_minimum", OfSequence(sequence => sequence.Minimum))
            .Flag("identity_cycle", (row, session) => session.Catalog.Find<SequenceDef>(row.Definition.SequenceOid)?.Cycles ?? false)
            .Word("is_generated", (row, _) => row.Definition.Generated is null ? "NEVER" : "ALWAYS")
            .Word("generation_expression", (row, session) => row.Print(session, row.Definition.Generated))
            .Flag("is_updatable", (row, session) => Updatability.IsWritable(session, row.Table, row.Ordinal)),
        StandardView.Define(13314, "column_udt_usage", OwnColumns)
            .Object("udt", (row, session) => TypeFacts.PlaceOf(session, row.Facts.Type)).Column(),
        StandardView.Define(13315, "column_domain_usage", session => OwnColumns(session).Where(row => row.Definition.Type is DomainType))
            .Object("domain", (row, session) => TypeFacts.PlaceOf(session, row.Definition.Type)).Column(),
        StandardView.Define(13316, "column_column_usage", session => OwnColumns(session)
                .SelectMany(row => row.Definition.Generated?.ColumnIds() ?? [], (row, read) =>
                    (Read: row with { Ordinal = read }, By: row)))
            .Object("table", (row, _) => row.By.Table.Place())
            .Name("column_name", (row, _) => row.Read.Definition.Name).Name("dependent_column", (row, _) => row.By.Definition.Name),
        StandardView.Define(13317, "views", session => session.Tables().OfType<ViewDef>().Where(session.Knows))
            .Object("table", (view, _) => view.Place())
            .Word("view_definition", (view, session) => session.ActsAs(view.Owner) ? new ViewPrinter(session, view).Definition() : null)
            .Word("check_option", (view, _) => view.CheckOption.ToString().ToUpperInvariant())
            .Flag("is_updatable is_insertable_into", (view, session) => Updatability.IsAutomatic(session, view))
            .Flag("is_trigger_updatable", (view, session) => Updatability.HasTrigger(session, view, TriggerEvents.Update))
            .Flag("is_trigger_deletable", (view, session) => Updatability.HasTrigger(session, view, TriggerEvents.Delete))
            .Flag("is_trigger_insertable_into", (view, session) => Updatability.HasTrigger(session, view, TriggerEvents.Insert)),
        StandardView.Define(13318, "view_table_usage", session => Sources(session).DistinctBy(row => (row.View.Oid, row.Table.Oid)))
            .Object("view", (row, _) => row.View.Place()).Object("table", (row, _) => row.Table.Place()),
        StandardView.Define(13319, "view_column_usage", session => Sources(session)
                .SelectMany(row => row.Ordinals, (row, ordinal) => (row.View, row.Table, Ordinal: ordinal)).Distinct())
            .Object("view", (row, _) => row.View.Place()).Object("table", (row, _) => row.Table.Place())
            .Name("column_name", (row, _) => row.Table.Columns[row.Ordinal].Name),
        StandardView.Define(13320, "view_routine_usage", session =>
                from view in session.Catalog.All<ViewDef>()
                from routine in view.Routines.Select(session.Catalog.Get<RoutineDef>)
                where session.ActsAs(routine.Owner)
                select (view, routine))
            .Object("table", (row, _) => row.view.Place()).Object("specific", (row, _) => row.routine.Specific()),
        StandardView.Define(13321, "sequences", session => session.Catalog.All<SequenceDef>()
                .Where(sequence => !Sequences.IsIdentity(session.Catalog, sequence) && session.Knows(sequence)))
            .Object("sequence", (sequence, _) => sequence.Place())
            .Word("data_type", (sequence, _) => sequence.Type.Format()).Digits((sequence, _) => new(sequence.Type))
            .Word("start_value", (sequence, _) => Spell(sequence.Start))
            .Word("minimum_value", (sequence, _) => Spell(sequence.Minimum))
            .Word("maximum_value", (sequence, _) => Spell(sequence.Maximum))
            .Word("increment", (sequence, _) => Spell(sequence.Increment))
            .Flag("cycle_option", (sequence, _) => sequence.Cycles),
    ];

    public static IEnumerable<StandardColumn> ColumnsIn(ISession session) =>
        session.Tables().SelectMany(table => table.LiveOrdinals(), (table, ordinal) => new StandardColumn(table, ordinal));

    private static string Spell(long number) => FormattableString.Invariant($"{number}");

    private static Func<StandardColumn, ISession, object?> OfSequence(Func<SequenceDef, long> read) => (row, session) =>
        session.Catalog.Find<SequenceDef>(row.Definition.SequenceOid) is { } sequence ? Spell(read(sequence)) : null;

    private static IEnumerable<StandardColumn> OwnColumns(ISession session) =>
        ColumnsIn(session).Where(row => session.ActsAs(row.Table.Owner));

    private static IEnumerable<(ViewDef View, Relation Table, int[] Ordinals)> Sources(ISession session) =>
        from view in session.Catalog.All<ViewDef>()
        from source in view.Sources
        let table = Binding.Names.FindRelation(session, source.Oid)!
        where table is not SequenceDef && session.ActsAs(table.Owner)
        select (view, table, source.UsedOrdinals);
}

internal sealed record StandardColumn(Relation Table, int Ordinal)
{
    public ColumnDef Definition => Table.Columns[Ordinal];

    public TypeFacts Facts => TypeFacts.Of(Definition);

    public string? Print(ISession session, Expr? value) =>
        value is null ? null : ExprPrinter.ForTable(Table, session.Format).Print(ExprPrinter.WithoutAssignmentCasts(value));
}

internal static class StandardColumns
{
    public static SystemTable<StandardColumn> Column(this SystemTable<StandardColumn> view) =>
        view.Object("table", (row, _) => row.Table.Place()).Name("column_name", (row, _) => row.Definition.Name);
}
