using System.Collections.Concurrent;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>
/// Enforces one foreign key. A child's writer locks the parent row on its shard; a parent's remover, who has waited for such locks,
/// then looks for children with a fresh snapshot.
/// </summary>
internal sealed class ForeignKey(Catalog catalog, TableDef child, ForeignKeyDef definition)
{
    private readonly TableDef _parent = catalog.Get<TableDef>(definition.ParentOid);
    private readonly ConcurrentDictionary<(ReferentialAction, bool IsUpdate, bool OfChild), (QueryPlan Plan, int Buffer)> _plans = [];

    public ForeignKeyDef Definition { get; } = definition;

    private SqlType[] ParentTypes => Array.ConvertAll(Definition.ParentColumns, ordinal => _parent.Columns[ordinal].Type);

    private SqlType[] ChildTypes => Array.ConvertAll(Definition.Columns, ordinal => child.Columns[ordinal].Type);

    /// <summary>Has the keys of new or changed rows of the child checked, when their time comes.</summary>
    public void OnChildWritten(Batch rows, Batch? old, RunContext context)
    {
        var keys = rows.Select(Definition.Columns);
        var changed = old is null ? keys : keys.Take(Changed(old.Select(Definition.Columns), keys, ChildTypes));
        var nulls = Selections.AnyNull(changed.Columns, changed.Count);
        if (Definition.MatchFull && nulls is not null
            && Enumerable.Range(0, changed.Count)
                .Any(row => nulls[row] && !Array.TrueForAll(changed.Columns, column => column.IsNull(row))))
        {
            throw MixedNulls();
        }

        changed = nulls is null ? changed : changed.Take(RowFlags.Where(nulls, wanted: false));
        changed = changed.Take(new KeyTable(ChildTypes).InsertNew(changed.Columns, changed.Count));
        if (changed.Count > 0)
        {
            context.Session.Deferred.Add(context, Definition.Oid, child.Oid, Definition.Deferral, session =>
                CheckChildrenAsync(changed, session));
        }
    }

    /// <summary>Has the action run for rows of the parent, or of a partition of it, that were removed or replaced.</summary>
    public void OnParentRemoved(TableDef table, Batch old, Batch? replaced, RunContext context)
    {
        Batch KeysOf(Batch rows) =>
            rows.Select([.. Definition.ParentColumns.Select(ordinal => table.FindColumn(_parent.Columns[ordinal].Name))]);
        var (keys, next) = (KeysOf(old), replaced is null ? null : KeysOf(replaced));
        var nulls = Selections.AnyNull(keys.Columns, keys.Count);
        var rows = Array.FindAll(next is null ? Selections.Range(0, keys.Count) : Changed(keys, next, ParentTypes), row =>
            nulls?[row] != true);
        if (rows.Length > 0)
        {
            var action = next is null ? Definition.OnDelete : Definition.OnUpdate;
            var changes = new Batch([.. keys.Columns, .. (next ?? keys).Columns], keys.Count).Take(rows);
            var deferral = action == ReferentialAction.NoAction ? Definition.Deferral : Deferral.NotDeferrable;
            context.Session.Deferred.Add(context, Definition.Oid, table.Oid, deferral, session =>
                ActAsync(action, next is not null, changes, session));
        }
    }

    /// <summary>Fails if one of these keys of the child has no parent, unless no child has it any more.</summary>
    public async ValueTask CheckChildrenAsync(Batch keys, ISession session)
    {
        await Names.LockAsync(session, _parent.Oid, LockMode.RowShare);
        var (binder, context) = (new BindContext(session), new RunContext(session, await session.Transaction.SnapshotAsync(), []));
        var casts = ChildTypes.Zip(ParentTypes)
            .Select((types, i) => binder.Coerce(new ColumnRef(i, types.First), types.Second.Base, CastContext.Explicit));
        var wanted = await Evaluator.EvaluateAllAsync(
            Evaluator.CompileAll(casts, Selections.Range(0, keys.Columns.Length)), new Frame(keys), context);
        var missing = keys.Take(await MissingAsync(new Batch(wanted, keys.Count), context));
        if (await RunAsync(ReferentialAction.NoAction, false, ofChild: true, missing, session) is { } orphan)
        {
            throw Orphaned(orphan, context);
        }
    }

    public SqlException MixedNulls() => ChildError("MATCH FULL does not allow mixing of null and nonnull key values.");

    /// <summary>The error for the first of these keys of the child.</summary>
    public SqlException Orphaned(Batch keys, RunContext context) =>
        ChildError($"{Describe(child, Definition.Columns, keys, context)} is not present in table \"{_parent.Name}\".");

    private static int[] Changed(Batch before, Batch after, SqlType[] types)
    {
        var same = types.Select((type, i) => Comparisons.Compare(
            CompareOp.NotDistinct, type.ToComparable(before.Columns[i]), type.ToComparable(after.Columns[i]))).ToArray();
        return Selections.Where(before.Count, row => !Array.TrueForAll(same, column => column.Values[row]));
    }

    private static string Describe(TableDef table, int[] ordinals, Batch key, RunContext context) =>
        !context.Session.MaySee(table, ordinals) ? "Key" : Violations.Key([.. ordinals.Select((ordinal, i) =>
            (table.Columns[ordinal].Name, table.Columns[ordinal].Type, key.Columns[i].GetValue(0)))], context);

    private SqlException ChildError(string detail) =>
        Error($"insert or update on table \"{child.Name}\" violates foreign key constraint \"{Definition.Name}\"", detail);

    private SqlException Error(string message, string detail) =>
        new(SqlState.ForeignKeyViolation, message) { Detail = detail, Table = child.Name, Constraint = Definition.Name };

    /// <summary>Which of these keys no parent row has. The rows that it finds are locked.</summary>
    private async ValueTask<int[]> MissingAsync(Batch keys, RunContext context)
    {
        var columns = _parent.Columns.Select((column, ordinal) =>
            Array.IndexOf(Definition.ParentColumns, ordinal) is >= 0 and var part
                ? keys.Columns[part]
                : Column.Repeat(column.Type.Physical, null, keys.Count));
        var unique = Array.Find(WriteRules.For(catalog, _parent).UniqueKeys, key => key.Index.Oid == Definition.ParentIndexOid)!;
        var found = await unique.FindAsync(new Batch([.. columns], keys.Count), RowLockMode.KeyShare, wantsRows: false, context);
        return Selections.Complement([.. found.SelectMany(each => each.Positions)], keys.Count);
    }

    /// <summary>The changes are the old keys, then the new.</summary>
    private async ValueTask ActAsync(ReferentialAction action, bool isUpdate, Batch changes, ISession session)
    {
        if (action is not (ReferentialAction.NoAction or ReferentialAction.Restrict))
        {
            await RunAsync(action, isUpdate, ofChild: false, changes, session);

            // A default may equal the key that is gone, in which case the child's row does not change and checks nothing.
            if (action != ReferentialAction.SetDefault)
            {
                return;
            }
        }

        var context = new RunContext(session, await session.Transaction.SnapshotAsync(), []);
        changes = action == ReferentialAction.Restrict ? changes : changes.Take(await MissingAsync(changes, context));
        if (await RunAsync(ReferentialAction.NoAction, isUpdate, ofChild: false, changes, session) is { } used)
        {
            throw Error(
                $"update or delete on table \"{_parent.Name}\" violates foreign key constraint \"{Definition.Name}\""
                + $" on table \"{child.Name}\"",
                $"{Describe(_parent, Definition.ParentColumns, used, context)} is still referenced from table \"{child.Name}\".");
        }
    }

    /// <summary>Applies an action to the children that have these keys; with none, returns a key that some child has.</summary>
    private async ValueTask<Batch?> RunAsync(ReferentialAction action, bool isUpdate, bool ofChild, Batch keys, ISession session)
    {
        if (keys.Count == 0)
        {
            return null;
        }

        await Names.LockAsync(session, child.Oid, action == ReferentialAction.NoAction ? LockMode.RowShare : LockMode.RowExclusive);
        var context = new RunContext(session, await session.Transaction.SnapshotAsync(latest: true), []);
        await using var buffer = new RowBuffer(new[] { keys }.ToAsyncEnumerable(), context);
        Batch? found;

        // An action runs the child's defaults, checks and BEFORE triggers, which are its owner's code.
        using (action == ReferentialAction.NoAction ? default : Impersonation.OfOwner(session, child))
        {
            if (!_plans.TryGetValue((action, isUpdate, ofChild), out var known) || !await known.Plan.TryLockAsync(session))
            {
                _plans[(action, isUpdate, ofChild)] = known =
                    await PlanAsync(action, isUpdate, ofChild ? ChildTypes : [.. ParentTypes, .. ParentTypes], session);
            }

            found = await known.Plan.Run(context.Bind(known.Buffer, buffer)).FirstOrDefaultAsync(session.Cancellation);
        }

        await context.FinishStatementAsync();
        return found;
    }

    private async ValueTask<(QueryPlan, int)> PlanAsync(ReferentialAction action, bool isUpdate, SqlType[] keyTypes, ISession session)
    {
        var context = new BindContext(session);
        var table = context.Catalog.Get<TableDef>(child.Oid);
        var (scan, entry) = new RelationBinder(context).Scan(table, table.Name);
        var (buffer, keys) = (context.Columns.New("keys", BuiltinTypes.Void),
            Array.ConvertAll(keyTypes, type => context.Columns.New("key", type)));
        var matches = Conditions.All(Definition.Columns.Select((ordinal, i) => context.Apply("=", entry.Rows![ordinal], keys[i])));
        PlanNode plan = new Join(JoinKind.Inner, scan, new BufferScan(buffer, "keys", [.. keys.Select((key, i) => new ScanColumn(key, i))]),
            matches);
        if (action == ReferentialAction.NoAction)
        {
            plan = plan.Keep(keys);
        }
        else
        {
            var assigned = (isUpdate ? null : Definition.DeleteSetColumns) ?? Definition.Columns;
            Expr NewValue(ColumnDef column, int ordinal) => column.IsDropped ? RowBinder.DefaultOf(column)
                : !assigned.Contains(ordinal) ? column.OnUpdate ?? entry.Rows![ordinal]
                : action == ReferentialAction.SetNull ? context.Coerce(new Constant(null, BuiltinTypes.Unknown), column.Type)
                : action == ReferentialAction.SetDefault ? RowBinder.DefaultOf(column)
                : context.Assign(keys[assigned.Length + Array.IndexOf(assigned, ordinal)], column.Name, column.Type, column.Modifier);
            var write = action == ReferentialAction.Cascade && !isUpdate
                ? new WriteAction(WriteKind.Delete, null, [])
                : new WriteAction(WriteKind.Update, null, [.. table.Columns.Select(NewValue)]) { Assigned = assigned };
            plan = new Modify(plan, table, [write]) { Target = entry.Rows, Recheck = matches };
        }

        return (await QueryPlan.CreateAsync(context, plan, new QueryShape(null, [], "SELECT", Writes: true), usesEstimates: false),
            buffer.Id);
    }
}
