using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Triggers;

/// <summary><c>pg_trigger</c>, and triggers as SQL.</summary>
internal sealed class TriggerCatalog : ISystemRelations
{
    public static string Print(ISession session, TriggerDef trigger, bool isPretty)
    {
        var relation = session.Catalog.Get<Relation>(trigger.RelationOid);
        string NameOf(int ordinal) => Identifiers.Quote(relation.Columns[ordinal].Name);
        var columns = trigger.Columns is [] ? "" : $" OF {string.Join(", ", trigger.Columns.Select(NameOf))}";
        var events = Enum.GetValues<TriggerEvents>().Where(change => (trigger.Events & change) != 0)
            .Select(change => change.ToString().ToUpperInvariant() + (change == TriggerEvents.Update ? columns : ""));
        string?[] parts =
        [
            $"CREATE {(trigger.IsConstraint ? "CONSTRAINT " : "")}TRIGGER {Identifiers.Quote(trigger.Name)}",
            Command.WordsOf(trigger.Timing.ToString()),
            string.Join(" OR ", events),
            $"ON {(isPretty ? session.Speller.Spell(relation) : session.Speller.Qualify(relation))}",
            !trigger.IsConstraint ? null
                : trigger.Deferral == Deferral.NotDeferrable ? "NOT DEFERRABLE INITIALLY IMMEDIATE"
                : $"DEFERRABLE {Command.WordsOf(trigger.Deferral.ToString())}",
            (trigger.OldTable ?? trigger.NewTable) is null ? null : "REFERENCING",
            trigger.OldTable is null ? null : $"OLD TABLE AS {Identifiers.Quote(trigger.OldTable)}",
            trigger.NewTable is null ? null : $"NEW TABLE AS {Identifiers.Quote(trigger.NewTable)}",
            trigger.ForEachRow ? "FOR EACH ROW" : "FOR EACH STATEMENT",
            trigger.When is null ? null : $"WHEN ({Condition(session, trigger, isPretty)})",
            Action(session, trigger),
        ];
        return string.Join(' ', parts.OfType<string>());
    }

    public static string? Condition(ISession session, TriggerDef trigger, bool isPretty)
    {
        var columns = session.Catalog.Get<Relation>(trigger.RelationOid).Columns;
        string NameOf(ColumnRef column) => $"{(column.Id % 2 == 0 ? "old" : "new")}.{Identifiers.Quote(columns[column.Id / 2].Name)}";
        return trigger.When is null ? null : new ExprPrinter(NameOf, session.Format) { IsPretty = isPretty }.Print(trigger.When);
    }

    public static string Action(ISession session, TriggerDef trigger) =>
        $"EXECUTE FUNCTION {new RoutinePrinter(session, session.Catalog.Get<RoutineDef>(trigger.RoutineOid)).Name}"
        + $"({string.Join(", ", trigger.Arguments.Select(argument => Literals.Quote(argument)))})";

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<TriggerDef>(2620, "pg_trigger", session => session.Catalog.All<TriggerDef>())
        {
            { "oid", Oid, trigger => trigger.Oid },
            { "tgrelid", Oid, trigger => trigger.RelationOid },
            { "tgparentid", Oid, 0 },
            { "tgname", Name, trigger => trigger.Name },
            { "tgfoid", Oid, trigger => trigger.RoutineOid },
            { "tgtype", SmallInt, trigger => TypeBits(trigger) },
            { "tgenabled", InternalChar, trigger => "DORA"[(int)trigger.Firing] },
            { "tgisinternal", BuiltinTypes.Boolean, false },
            { "tgconstrrelid tgconstrindid", Oid, 0 },
            { "tgconstraint", Oid, trigger => trigger.IsConstraint ? trigger.Oid : 0 },
            { "tgdeferrable", BuiltinTypes.Boolean, trigger => trigger.Deferral != Deferral.NotDeferrable },
            { "tginitdeferred", BuiltinTypes.Boolean, trigger => trigger.Deferral == Deferral.InitiallyDeferred },
            { "tgnargs", SmallInt, trigger => trigger.Arguments.Length },
            { "tgattr", Find("int2vector")!, trigger => trigger.Columns.Select(ordinal => ordinal + 1) },
            { "tgargs", Bytea, trigger => string.Concat(trigger.Arguments.Select(argument => argument + '\0')) },
            { "tgqual", PgNodeTree },
            { "tgoldtable", Name, trigger => trigger.OldTable },
            { "tgnewtable", Name, trigger => trigger.NewTable },
        },
    ];

    private static int TypeBits(TriggerDef trigger) => (trigger.ForEachRow ? 1 : 0) | ((int)trigger.Events << 2)
        | trigger.Timing switch { TriggerTiming.Before => 2, TriggerTiming.InsteadOf => 64, _ => 0 };
}
