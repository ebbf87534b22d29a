using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of routines and triggers.</summary>
internal sealed class RoutineViews : ISystemRelations
{
    public static IEnumerable<RoutineDef> KnownTo(ISession session) =>
        RoutineCatalog.BuiltinDefinitions.Concat(session.Catalog.All<RoutineDef>()).Where(session.Knows);

    public IEnumerable<SystemRelation> Define() =>
    [
        StandardView.Define(13340, "routines", KnownTo)
            .Object("specific", (routine, _) => routine.Specific()).Object("routine", (routine, _) => routine.Place())
            .Word("routine_type", (routine, _) => routine.Kind == ObjectKind.Aggregate ? null : routine.Kind.ToString().ToUpperInvariant())
            .Object("module").Object("udt")
            .Type((routine, session) => ResultOf(routine, session) is { } type ? new(type) : null, isExact: false)
            .Udt("type_udt", ResultOf, _ => 0)
            .Word("routine_body", (routine, _) => routine.Language == RoutineDef.SqlLanguage ? "SQL" : "EXTERNAL")
            .Word("routine_definition", (routine, session) => !session.ActsAs(routine.Owner) ? null : routine.IsAtomic ? "" : routine.Body)
            .Word("external_name").Word("external_language", (routine, _) => routine.Language.ToUpperInvariant())
            .Word("parameter_style", (_, _) => "GENERAL")
            .Flag("is_deterministic", (routine, _) => routine.Volatility == Volatility.Immutable)
            .Word("sql_data_access", (_, _) => "MODIFIES")
            .Flag("is_null_call", (routine, _) => routine.Kind == ObjectKind.Procedure ? null : routine.IsStrict)
            .Word("sql_path").Flag("schema_level_routine", (_, _) => true).Number("max_dynamic_result_sets", (_, _) => 0)
            .Word("is_user_defined_cast is_implicitly_invocable")
            .Word("security_type", (routine, _) => routine.IsSecurityDefiner ? "DEFINER" : "INVOKER")
            .Object("to_sql_specific").Flag("as_locator", (_, _) => false).With("created last_altered", BuiltinTypes.TimestampTz)
            .Word("new_savepoint_level").Flag("is_udt_dependent", (_, _) => false)
            .Word("result_cast_from_data_type result_cast_as_locator").Number("result_cast_char_max_length result_cast_char_octet_length")
            .Object("result_cast_char_set").Object("result_cast_collation")
            .Number("result_cast_numeric_precision result_cast_numeric_precision_radix result_cast_numeric_scale")
            .Number("result_cast_datetime_precision").Word("result_cast_interval_type").Number("result_cast_interval_precision")
            .Object("result_cast_type_udt").Object("result_cast_scope")
            .Number("result_cast_maximum_cardinality").Name("result_cast_dtd_identifier"),
        StandardView.Define(13341, "parameters", session => KnownTo(session)
                .SelectMany(routine => routine.Parameters.Index(), (routine, each) => (Routine: routine, each.Index, Parameter: each.Item)))
            .Object("specific", (row, _) => row.Routine.Specific()).Number("ordinal_position", (row, _) => row.Index + 1)
            .Word("parameter_mode", (row, _) => (row.Parameter.IsInput ? "IN" : "") + (row.Parameter.IsOutput ? "OUT" : ""))
            .Flag("is_result as_locator", (_, _) => false).Name("parameter_name", (row, _) => row.Parameter.Name)
            .Type((row, session) => new(Names.FindType(session, row.Parameter.TypeOid)!), isExact: false)
            .Udt("udt", (row, session) => Names.FindType(session, row.Parameter.TypeOid), row => row.Index + 1)
            .Word("parameter_default", (row, session) => row.Parameter.Default is { } value && session.ActsAs(row.Routine.Owner)
                ? new ExprPrinter(_ => "", session.Format).Print(ExprPrinter.WithoutAssignmentCasts(value))
                : null),
        Usage<RoutineDef>(13342, "routine_routine_usage").Object("routine", (row, _) => row.Used.Specific()),
        Usage<SequenceDef>(13343, "routine_sequence_usage")
            .Object("routine", (row, _) => row.User.Place()).Object("sequence", (row, _) => row.Used.Place()),
        Usage<Relation>(13344, "routine_table_usage", used => used is TableDef or ViewDef)
            .Object("routine", (row, _) => row.User.Place()).Object("table", (row, _) => row.Used.Place()),
        StandardView.Define(13345, "triggers", Firings)
            .Object("trigger", (row, _) => (row.Table.SchemaOid, row.Trigger.Name))
            .Word("event_manipulation", (row, _) => row.Change.ToString().ToUpperInvariant())
            .Object("event_object", (row, _) => row.Table.Place(), last: "table")
            .Number("action_order", (row, session) => 1 + StoredTriggers.On(session.Catalog, row.Table.Oid)
                .TakeWhile(other => other != row.Trigger)
                .Count(other =>
                    other.Events.HasFlag(row.Change) && (other.Timing, other.ForEachRow) == (row.Trigger.Timing, row.Trigger.ForEachRow)))
            .Word("action_condition", (row, session) =>
                session.ActsAs(row.Table.Owner) ? TriggerCatalog.Condition(session, row.Trigger, isPretty: false) : null)
            .Word("action_statement", (row, session) => TriggerCatalog.Action(session, row.Trigger))
            .Word("action_orientation", (row, _) => row.Trigger.ForEachRow ? "ROW" : "STATEMENT")
            .Word("action_timing", (row, _) => Command.WordsOf(row.Trigger.Timing.ToString()))
            .Name("action_reference_old_table", (row, _) => row.Trigger.OldTable)
            .Name("action_reference_new_table", (row, _) => row.Trigger.NewTable)
            .Name("action_reference_old_row action_reference_new_row").With("created", BuiltinTypes.TimestampTz),
        StandardView.Define(13346, "triggered_update_columns", session => Firings(session).Where(row => row.Change == TriggerEvents.Update)
                .SelectMany(row => row.Trigger.Columns, (row, ordinal) => (row.Trigger, row.Table, Ordinal: ordinal)))
            .Object("trigger", (row, _) => (row.Table.SchemaOid, row.Trigger.Name))
            .Object("event_object", (row, _) => row.Table.Place(), last: "table")
            .Name("event_object_column", (row, _) => row.Table.Columns[row.Ordinal].Name),
    ];

    private static SqlType? ResultOf(RoutineDef routine, ISession session) =>
        routine.Kind == ObjectKind.Procedure ? null : Names.FindType(session, routine.ResultOid);

    private static SystemTable<(RoutineDef User, T Used)> Usage<T>(int oid, string name, Func<T, bool>? counts = null)
        where T : SchemaObject => StandardView.Define(oid, name, session =>
            from routine in session.Catalog.All<RoutineDef>()
            from used in routine.Uses.Distinct().Select(session.Catalog.Find<T>).OfType<T>()
            where session.ActsAs(used.Owner) && counts?.Invoke(used) != false
            select (User: routine, Used: used))
        .Object("specific", (row, _) => row.User.Specific());

    private static IEnumerable<(TriggerDef Trigger, Relation Table, TriggerEvents Change)> Firings(ISession session) =>
        from trigger in session.Catalog.All<TriggerDef>()
        let table = session.Catalog.Get<Relation>(trigger.RelationOid)
        where session.ActsAs(table.Owner)
            || session.MayOnColumns(Privileges.Insert | Privileges.Update | Privileges.Delete | Privileges.Trigger, table, [])
        from change in (TriggerEvents[])[TriggerEvents.Insert, TriggerEvents.Delete, TriggerEvents.Update]
        where trigger.Events.HasFlag(change)
        select (trigger, table, change);
}
