using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Routines;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

internal sealed class CreateTriggerCommand : ActionCommand<CreateTrigger>
{
    protected override CommandTraits Traits(CreateTrigger statement) => new("CREATE TRIGGER");

    protected override async ValueTask ExecuteAsync(CreateTrigger statement, ISession session)
    {
        var relation = await session.LockOwnedAsync(statement.Table, LockMode.ShareRowExclusive, Privileges.Trigger);
        CheckRelation(statement, relation);
        CheckTransitions(statement, relation);
        var when = statement.When is null ? null : BindWhen(session, statement, relation);
        var routine = StoredRoutines.Named(session, statement.Function).FirstOrDefault(each => !each.InputOids().Any())
            ?? throw new SqlException(SqlState.UndefinedFunction, $"function {statement.Function}() does not exist");
        session.Require(Privileges.Execute, routine);
        await session.PinAsync(routine.ResultOid == BuiltinTypes.Trigger.Oid
            ? routine
            : throw Invalid($"function {statement.Function} must return type trigger"));
        if (statement.Columns.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SqlException(SqlState.DuplicateColumn, $"column \"{repeated}\" specified more than once");
        }

        var old = statement is { OrReplace: true } ? TriggerObjects.Find(session, relation, statement.Name) : null;
        var trigger = new TriggerDef
        {
            Oid = old is { IsConstraint: false } ? old.Oid : await session.Transaction.NewOidAsync(),
            Name = statement.Name,
            RelationOid = relation.Oid,
            RoutineOid = routine.Oid,
            Timing = statement.Timing,
            Events = statement.Events,
            ForEachRow = statement.ForEachRow,
            Columns = [.. statement.Columns.Select(relation.GetOwnColumn)],
            When = when,
            Arguments = [.. statement.Arguments],
            OldTable = statement.OldTable,
            NewTable = statement.NewTable,
            IsConstraint = statement.IsConstraint,
            Deferral = statement.InitiallyDeferred ? Deferral.InitiallyDeferred
                : statement.Deferrable ? Deferral.InitiallyImmediate
                : Deferral.NotDeferrable,
        };
        TriggerObjects.Put(session, relation, trigger);
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidObjectDefinition, message);

    private static void CheckRelation(CreateTrigger statement, Relation relation)
    {
        var (isInstead, truncates) = (statement.Timing == TriggerTiming.InsteadOf, statement.Events.HasFlag(TriggerEvents.Truncate));
        var misfit = relation switch
        {
            TableDef { Materializes: null } => isInstead ? "Tables cannot have INSTEAD OF triggers." : null,
            ViewDef => truncates ? "Views cannot have TRUNCATE triggers."
                : statement.ForEachRow && !isInstead ? "Views cannot have row-level BEFORE or AFTER triggers."
                : null,
            _ => "Only tables and views can have triggers.",
        };
        if (misfit is not null)
        {
            var kind = relation.KindOf().WithArticle();
            throw new SqlException(SqlState.WrongObjectType, $"\"{relation.Name}\" is {kind}") { Detail = misfit };
        }

        var fault = truncates && statement.ForEachRow ? "TRUNCATE FOR EACH ROW triggers are not supported"
            : !isInstead ? null
            : !statement.ForEachRow ? "INSTEAD OF triggers must be FOR EACH ROW"
            : statement.When is not null ? "INSTEAD OF triggers cannot have WHEN conditions"
            : statement.Columns.Count > 0 ? "INSTEAD OF triggers cannot have column lists"
            : null;
        if (fault is not null)
        {
            throw new SqlException(SqlState.FeatureNotSupported, fault);
        }
    }

    private static void CheckTransitions(CreateTrigger statement, Relation relation)
    {
        var fault = statement switch
        {
            { OldTable: null, NewTable: null } => null,
            _ when relation is ViewDef => new SqlException(SqlState.WrongObjectType, $"\"{relation.Name}\" is a view"),
            { ForEachRow: true } when relation is TableDef { Partitioning: not null } or TableDef { ParentOid: not 0 } =>
                SqlException.NotSupported("a ROW trigger with transition tables on a partitioned table or a partition"),
            { Timing: not TriggerTiming.After } => Invalid("transition table name can only be specified for an AFTER trigger"),
            { Events: not (TriggerEvents.Insert or TriggerEvents.Update or TriggerEvents.Delete) } or { Columns.Count: > 0 } =>
                SqlException.NotSupported("a transition table for TRUNCATE, for several events or for a column list"),
            { NewTable: not null, Events: TriggerEvents.Delete } =>
                Invalid("NEW TABLE can only be specified for an INSERT or UPDATE trigger"),
            { OldTable: not null, Events: TriggerEvents.Insert } =>
                Invalid("OLD TABLE can only be specified for a DELETE or UPDATE trigger"),
            _ => statement.OldTable == statement.NewTable ? Invalid("OLD TABLE name and NEW TABLE name cannot be the same") : null,
        };
        if (fault is not null)
        {
            throw fault;
        }
    }

    private static Expr BindWhen(ISession session, CreateTrigger statement, Relation relation)
    {
        RangeEntry Row(string name, int offset) => new(
            name,
            RelationBinder.ColumnsOf(relation, [.. relation.Columns.Select((_, i) => relation.Read(i) with { Id = (i * 2) + offset })]))
        {
            Relation = relation,
        };
        var context = new BindContext(session) { InlinesRoutines = false };
        var when = new ExpressionBinder(context, new Scope(null, [Row("old", 0), Row("new", 1)]))
            .Condition(statement.When!.Expression, new Clause("trigger WHEN conditions", Subqueries: false));
        foreach (var (ordinal, isNew) in when.ColumnIds().Select(id => (id / 2, id % 2 == 1)))
        {
            var fault = !statement.ForEachRow ? "statement trigger's WHEN condition cannot reference column values"
                : !isNew && statement.Events.HasFlag(TriggerEvents.Insert) ? "INSERT trigger's WHEN condition cannot reference OLD values"
                : !isNew ? null
                : statement.Events.HasFlag(TriggerEvents.Delete) ? "DELETE trigger's WHEN condition cannot reference NEW values"
                : statement.Timing == TriggerTiming.Before && relation.Columns[ordinal].Generated is not null
                    ? "BEFORE trigger's WHEN condition cannot reference NEW generated columns"
                : null;
            if (fault is not null)
            {
                throw Invalid(fault);
            }
        }

        return when;
    }
}
