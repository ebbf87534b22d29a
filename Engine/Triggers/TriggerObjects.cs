using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

/// <summary>Drops, renames, enables and disables triggers. A trigger changes only under a lock on its relation.</summary>
internal sealed class TriggerObjects() : ObjectHandler(ObjectKind.Trigger), IDependencySource
{
    public static TriggerDef? Find(ISession session, Relation relation, string name) =>
        StoredTriggers.On(session.Catalog, relation.Oid).FirstOrDefault(trigger => trigger.Name == name);

    /// <summary>Stores a trigger, unless its name is taken on its relation, or by a row trigger that serves the same partition.</summary>
    public static void Put(ISession session, Relation relation, TriggerDef trigger)
    {
        var catalog = session.Catalog;
        var rivals = StoredTriggers.On(catalog, relation.Oid).Concat(relation is not TableDef table ? [] :
        [
            .. catalog.AncestorsOf(table).SelectMany(above => StoredTriggers.On(catalog, above.Oid)).Where(other => other.ForEachRow),
            .. catalog.TreeOf(table).SelectMany(below => StoredTriggers.On(catalog, below.Oid)).Where(_ => trigger.ForEachRow),
        ]);
        session.Put(rivals.Any(other => other.Name == trigger.Name && other.Oid != trigger.Oid)
            ? throw new SqlException(SqlState.DuplicateObject,
                $"trigger \"{trigger.Name}\" for relation \"{relation.Name}\" already exists")
            : trigger);
    }

    public static void SetFiring(ISession session, TableDef table, SetTriggerFiring action)
    {
        if (action is { Name: null, UserOnly: false, Firing: TriggerFiring.Disabled }
            && (table.ForeignKeys.Length > 0 || session.Catalog.ReferrersOf(table).Any()))
        {
            throw SqlException.NotSupported("disabling the triggers of foreign keys");
        }

        if (session.Catalog.AncestorsOf(table).SelectMany(above => StoredTriggers.On(session.Catalog, above.Oid))
            .Any(trigger => trigger.ForEachRow && trigger.Firing != action.Firing && (action.Name ?? trigger.Name) == trigger.Name))
        {
            throw SqlException.NotSupported("enabling or disabling a partitioned table's trigger for one partition");
        }

        foreach (var trigger in action.Name is null ? StoredTriggers.On(session.Catalog, table.Oid) : [Get(session, table, action.Name)])
        {
            session.Put(trigger with { Firing = action.Firing });
        }
    }

    /// <summary>The ordinals that a trigger names.</summary>
    public static IEnumerable<int> ColumnsOf(TriggerDef trigger) =>
        trigger.Columns.Union(trigger.When?.ColumnIds().Select(id => id / 2) ?? []);

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var target = statement.Objects[0];
        var relation = await session.TryLockOwnedAsync(target.Parent!, LockMode.AccessExclusive);
        if (relation is not null && Find(session, relation, target.Name.Name) is { } trigger)
        {
            session.Transaction.Remove(trigger);
            return;
        }

        session.SkipOrThrow(statement.IfExists,
            relation is null ? RelationKinds.Missing(session, target.Parent!, "relation") : Missing(relation, target.Name.Name));
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var relation = await session.LockOwnedAsync(statement.Target.Parent!, LockMode.AccessExclusive);
        Put(session, relation, Get(session, relation, statement.Target.Name.Name) with { Name = statement.NewName });
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session)
    {
        var relation = await session.LockOwnedAsync(statement.Target.Parent!, LockMode.ShareUpdateExclusive);
        session.Put(Get(session, relation, statement.Target.Name.Name) with { Comment = statement.Value });
    }

    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) =>
        from trigger in catalog.All<TriggerDef>()
        let relation = catalog.Get<Relation>(trigger.RelationOid)
        select new CatalogItem(
            new ObjectAddress(ObjectClass.Trigger, trigger.Oid),
            trigger,
            () => $"trigger {trigger.Name} on {relation.KindOf().Noun()} {session.Speller.Spell(relation)}",
            [
                new(ObjectAddress.OfRelation(relation.Oid), DependencyKind.Automatic),
                .. ColumnsOf(trigger).Select(ordinal => new Dependency(ObjectAddress.OfColumn(relation.Oid, ordinal))),
                .. RoutineDependencies.On([trigger.RoutineOid, .. StoredRoutines.CalledBy(trigger.When)]),
            ])
        {
            Partner = relation,
            Comment = trigger.Comment,
        };

    private static TriggerDef Get(ISession session, Relation relation, string name) =>
        Find(session, relation, name) ?? throw Missing(relation, name);

    private static SqlException Missing(Relation relation, string name) =>
        new(SqlState.UndefinedObject, $"trigger \"{name}\" for table \"{relation.Name}\" does not exist");
}
