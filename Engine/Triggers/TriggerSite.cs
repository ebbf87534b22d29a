using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

/// <summary>The rows that one statement has removed and written by one kind of change.</summary>
internal sealed record TransitionTables(List<Batch> Old, List<Batch> New);

/// <summary>A trigger, and the relation that it fires for, which may be a partition of its own.</summary>
internal sealed class TriggerSite(TriggerDef trigger, Relation relation)
{
    /// <summary>A trigger's function has no parameters, so these are its first variables.</summary>
    private static readonly (string Name, SqlType Type, Func<TriggerSite, TriggerEvents, ISession, object?> Read)[] Facts =
    [
        ("tg_name", BuiltinTypes.Name, (site, _, _) => site.Trigger.Name),
        ("tg_when", BuiltinTypes.Text, (site, _, _) => Command.WordsOf(site.Trigger.Timing.ToString())),
        ("tg_level", BuiltinTypes.Text, (site, _, _) => site.Trigger.ForEachRow ? "ROW" : "STATEMENT"),
        ("tg_op", BuiltinTypes.Text, (_, change, _) => change.ToString().ToUpperInvariant()),
        ("tg_relid", BuiltinTypes.Oid, (site, _, _) => site.Relation.Oid),
        ("tg_relname", BuiltinTypes.Name, (site, _, _) => site.Relation.Name),
        ("tg_table_name", BuiltinTypes.Name, (site, _, _) => site.Relation.Name),
        ("tg_table_schema", BuiltinTypes.Name, (site, _, session) => session.Catalog.Get<SchemaDef>(site.Relation.SchemaOid).Name),
        ("tg_nargs", BuiltinTypes.Integer, (site, _, _) => site.Trigger.Arguments.Length),
        ("tg_argv", BuiltinTypes.Text.Array!, (site, _, _) =>
            site.Trigger.Arguments is []
                ? null
                : ArrayValue.Of(SystemValues.ColumnOf(BuiltinTypes.Text, site.Trigger.Arguments), lower: 0)),
    ];

    private readonly RecordType _rowType = (RecordType)Names.RowTypeOf(relation);
    private readonly int[] _live = [.. relation.LiveOrdinals()];
    private (TriggerEvents Change, TypedValue[] Values) _facts;
    private (Evaluator Test, int[] Positions)? _when;

    public TriggerDef Trigger { get; } = trigger;

    public Relation Relation { get; } = relation;

    public static VariableScope DeclareVariables(VariableScope scope) =>
        Facts.Select(fact => (fact.Name, fact.Type)).Concat([("old", BuiltinTypes.Record), ("new", BuiltinTypes.Record)])
            .Aggregate(scope, (known, each) => known.With(known.All.Add(each.Name, each.Type)));

    /// <summary>The transition tables, as relations that read the rows of the innermost firing.</summary>
    public Relation[] TransitionRelations()
    {
        Relation[] Define(string? name, Func<TransitionTables, List<Batch>> rows) => name is null ? [] :
        [
            new SystemRelation
            {
                Oid = Relation.Oid,
                Name = name,
                SchemaOid = Relation.SchemaOid,
                Columns = Relation.Columns,
                Read = (session, _) => rows(session.State<CallStack>().Calls.FindLast(call => call.Transitions is not null)?.Transitions
                    ?? throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"transition table \"{name}\" is gone"))
                        .ToAsyncEnumerable(),
            },
        ];
        return [.. Define(Trigger.OldTable, tables => tables.Old), .. Define(Trigger.NewTable, tables => tables.New)];
    }

    /// <summary>Whether the WHEN condition holds. Each batch is one row, by the relation's ordinals.</summary>
    public async ValueTask<bool> AppliesAsync(RunContext context, Batch? old, Batch? row)
    {
        if (Trigger.When is not { } when)
        {
            return true;
        }

        if (_when is null)
        {
            var (owner, ids) = (context.Session.Catalog.Get<Relation>(Trigger.RelationOid), when.ColumnIds().ToArray());
            _when = (Evaluator.Compile(when, ids),
                Array.ConvertAll(ids, id => (Relation.FindColumn(owner.Columns[id / 2].Name) * 2) + (id % 2)));
        }

        var values = Array.ConvertAll(_when.Value.Positions, position => (position % 2 == 0 ? old : row)!.Columns[position / 2]);
        return await _when.Value.Test.SelectAsync(new Frame(new Batch(values, 1)), context) is [_];
    }

    /// <summary>Runs the function. For a row trigger that runs first, it returns the row to go on with: null to skip it.</summary>
    public async ValueTask<Batch?> FireAsync(
        RunContext context, TriggerEvents change, Batch? old, Batch? row, TransitionTables? transitions = null)
    {
        var session = context.Session;
        if (session.Catalog.Find<TriggerDef>(Trigger.Oid) is null)
        {
            return row ?? old;
        }

        if (_facts.Change != change)
        {
            _facts = (change, Array.ConvertAll(Facts, fact =>
                new TypedValue(SystemValues.Convert(fact.Type, fact.Read(this, change, session)), fact.Type)));
        }

        var routine = session.State<CallStack>()
            .Compile(session, session.Catalog.Get<RoutineDef>(Trigger.RoutineOid), new Usage([], BuiltinTypes.Trigger, this));
        var snapshot = Trigger.Timing == TriggerTiming.After ? default : context.Snapshot;
        var call = new Invocation(session, routine, snapshot) { Transitions = transitions };
        _facts.Values.CopyTo(call.Slots, 0);
        (call.Slots[Facts.Length], call.Slots[Facts.Length + 1]) = (ValueOf(old), ValueOf(row));
        await call.RunAsync();
        if (call.Result.Value is null || !Trigger.ForEachRow || Trigger.Timing == TriggerTiming.After)
        {
            return null;
        }

        RowValues.RequireTypes(
            call.Result, _rowType, "returned row structure does not match the structure of the triggering table", session);
        var fields = RowValues.FieldsOf(call.Result, session);
        return new Batch([.. Relation.Columns.Select((column, ordinal) =>
            Column.Of(column.Type.Physical, fields.ElementAtOrDefault(Array.IndexOf(_live, ordinal)).Value))], 1);
    }

    private TypedValue ValueOf(Batch? row) => row is null
        ? new(null, _rowType)
        : new(RecordValue.Encode([.. _rowType.Fields!.Select(field => field.Type)], row.Select(_live).Columns, 1).Values[0], _rowType);
}
