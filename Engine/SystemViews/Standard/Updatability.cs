using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>Which relations and columns can be written to. For a view, the binder is asked.</summary>
internal static class Updatability
{
    /// <summary>The bits of <c>pg_relation_is_updatable</c>.</summary>
    private static readonly (TriggerEvents Change, int Bit)[] Bits =
        [(TriggerEvents.Update, 4), (TriggerEvents.Insert, 8), (TriggerEvents.Delete, 16)];

    public static int EventsOf(ISession session, Relation relation, bool withTriggers) => Bits
        .Where(each => IsAutomatic(session, relation) || (withTriggers && HasTrigger(session, relation, each.Change)))
        .Sum(each => each.Bit);

    public static bool IsAutomatic(ISession session, Relation relation) =>
        relation is TableDef { Materializes: null } or SystemRelation { Oid: < SystemCatalog.FirstViewOid }
            || TargetOf(session, relation) is not null;

    public static bool HasTrigger(ISession session, Relation relation, TriggerEvents change) =>
        StoredTriggers.On(session.Catalog, relation.Oid)
        .Any(trigger => trigger.Timing == TriggerTiming.InsteadOf && trigger.Events.HasFlag(change));

    public static bool IsWritable(ISession session, Relation relation, int ordinal) => TargetOf(session, relation) is { } target
        ? target.Entry.Columns.ElementAtOrDefault(ordinal) is { } column && target.Rows.Columns.Any(stored => stored.Column == column.Value)
        : relation is not ViewDef && IsAutomatic(session, relation);

    private static WriteTarget? TargetOf(ISession session, Relation relation)
    {
        if (relation is not ViewDef view)
        {
            return null;
        }

        // The view's own names need no right to its schema.
        using var names = ViewNames.Enter(session, view);
        try
        {
            var name = new QualifiedName(session.Speller.FindSchema(view.SchemaOid)!.Name, view.Name);
            return WriteTarget.Bind(new BindContext(session) { OnlyDescribes = true }, new NamedTable(name), "delete from") is var target
                && !HasTrigger(session, view, TriggerEvents.Delete) ? target : null;
        }
        catch (SqlException error) when (error.State is SqlState.ObjectNotInPrerequisiteState or SqlState.WrongObjectType
            or SqlState.InsufficientPrivilege or SqlState.InvalidObjectDefinition)
        {
            return null;
        }
    }
}
