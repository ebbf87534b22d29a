using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Writing;

/// <summary>Runs INSERT, UPDATE, DELETE and MERGE. It finishes all its writes before it returns a row.</summary>
internal sealed class ModifyOperator : Operator
{
    private readonly Modify _modify;
    private readonly Operator _input;
    private readonly CompiledAction[] _actions;
    private readonly RowReader? _target;
    private readonly RowLocker? _locker;
    private readonly Evaluator? _recheck;
    private readonly Upsert? _upsert;
    private readonly Evaluator[] _viewChecks;
    private readonly Evaluator[] _returning;
    private readonly bool _staysInPlace;
    private readonly TriggerEvents[] _changes;
    private readonly int[] _assigned;

    /// <summary>Whether new values come from a function that must see the rows written before its own.</summary>
    private readonly bool _rowByRow;

    public ModifyOperator(Modify modify, Operator input)
        : base(modify)
    {
        (_modify, _input) = (modify, input);
        _actions = Array.ConvertAll(modify.Actions, action => new CompiledAction(action, modify.Table, input.Layout));
        _upsert = modify.OnConflict is null ? null : new Upsert(modify.OnConflict, modify.Table);
        int[] afterwards = [.. input.Layout, .. Evaluator.LayoutOf(modify.Written)];
        _viewChecks = Evaluator.CompileAll(modify.ViewChecks.Select(check => new Not(Conditions.IsTrue(check.Condition))), afterwards);
        _returning = Evaluator.CompileAll(modify.Returning.Select(item => item.Value), afterwards);
        var writes = modify.Actions.Append(modify.OnConflict?.Update).OfType<WriteAction>()
            .Where(action => action.Kind != WriteKind.Nothing).ToArray();
        _changes = [.. writes.Select(action => action.Kind).Distinct().Order().Select(kind => Enum.Parse<TriggerEvents>(kind.ToString()))];
        _assigned = [.. writes.SelectMany(action => action.Assigned)];
        _rowByRow = writes.SelectMany(action => action.Values)
            .Any(value => value.Contains(node => node is Call { Function: AsyncFunction { Routine.Volatility: Volatility.Volatile } }));
        if (modify.Target is not null)
        {
            var changes = Array.FindAll(_actions, action => action.Kind is WriteKind.Update or WriteKind.Delete);
            _target = new RowReader(modify.Target, input.Layout);
            _locker = new RowLocker(_target, changes.Length == 0 ? RowLockMode.KeyShare : changes.Max(action => action.Lock),
                LockWait.Block);
            _recheck = Evaluator.CompileOptional(modify.Recheck, input.Layout);
            _staysInPlace = !modify.IsMerge
                && modify.Table is { Partitioning: null, Distribution: { Kind: not DistributionKind.Replicated } distribution }
                && !distribution.Key.Any(ordinal =>
                    modify.Actions[0].Assigned.Contains(ordinal) || modify.Table.Columns[ordinal].Generated is not null);
        }
    }

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var run = new Progress(context, new TableWriter(context, _modify.Table));
        await run.Writer.StartTriggersAsync(_changes, _assigned);
        await foreach (var batch in _input.Run(context))
        {
            if (_rowByRow || run.Writer.Triggers is { InterceptsRows: true })
            {
                var locked = _target is null || _modify.Table.StandsForView() ? batch : await LockAsync(batch, context);
                for (var row = 0; row < locked.Count; row++)
                {
                    await ApplyAllAsync(locked.Slice(row, 1), run);
                }

                continue;
            }

            // One row on one shard is written without locking it first, which saves a call unless someone else got there before.
            if (!(_staysInPlace && batch.Count == 1 && await ApplyAsync(_actions[0], batch, run)))
            {
                await ApplyAllAsync(_target is null ? batch : await LockAsync(batch, context), run);
            }
        }

        await (run.Writer.Triggers?.AfterStatementAsync() ?? default);
        context.RowsChanged = run.Count;
        foreach (var batch in run.Returned ?? [])
        {
            yield return batch;
        }
    }

    private async ValueTask ApplyAllAsync(Batch rows, Progress run)
    {
        for (var i = 0; i < _actions.Length && rows.Count > 0; i++)
        {
            var chosen = await _actions[i].SelectAsync(rows, run.Context);
            if (chosen.Length > 0 && _actions[i].Kind != WriteKind.Nothing
                && !await ApplyAsync(_actions[i], chosen.Length == rows.Count ? rows : rows.Take(chosen), run))
            {
                throw new SqlException(
                    SqlState.TriggeredDataChangeViolation,
                    "tuple to be updated was already modified by an operation triggered by the current command");
            }

            rows = i + 1 < _actions.Length ? rows.Take(Selections.Complement(chosen, rows.Count)) : rows;
        }
    }

    /// <summary>The input with its stored rows locked and brought up to date, and without those that are no longer to be changed.</summary>
    private async ValueTask<Batch> LockAsync(Batch batch, RunContext context)
    {
        var ids = _target!.Ids(batch);
        var (matched, unmatched) = (batch, batch.Take([]));
        if (_modify.IsMerge)
        {
            (matched, unmatched) = (batch.Take(await ActedOnAsync(batch, context)), batch.Take(Selections.Where(batch.Count, ids.IsNull)));
        }

        // A join may give one stored row several times.
        var distinct = matched.Take(new KeyTable([BuiltinTypes.BigInt]).InsertNew([_target.Ids(matched)], matched.Count));
        var (rows, states) = distinct.Count == 0 ? (distinct, []) : await _locker!.LockAsync(distinct, context);
        var survivors = await RowLocker.SurvivorsAsync(rows, states, _recheck, context);
        if (!_modify.IsMerge)
        {
            return rows.Take(survivors);
        }

        if (distinct.Count < matched.Count || states.Contains(RowState.ChangedBySelf))
        {
            throw new SqlException(SqlState.CardinalityViolation, "MERGE command cannot affect row a second time")
            {
                Hint = "Ensure that not more than one source row matches any one target row.",
            };
        }

        // A source row whose match has gone is one without a match.
        var lost = rows.Take(Selections.Complement(survivors, rows.Count));
        Column[] emptied = [.. lost.Columns.Select((column, position) =>
            _target.Columns.Any(stored => stored.Position == position) ? Column.Repeat(column.Physical, null, lost.Count) : column)];
        return Batch.Concat([rows.Take(survivors), unmatched, new Batch(emptied, lost.Count)]);
    }

    /// <summary>The rows of a MERGE whose first fitting action changes a stored row.</summary>
    private async ValueTask<int[]> ActedOnAsync(Batch batch, RunContext context)
    {
        var (open, acted) = (Selections.Range(0, batch.Count), new List<int>());
        for (var i = 0; i < _actions.Length && open.Length > 0; i++)
        {
            var chosen = await _actions[i].SelectAsync(batch.Take(open), context);
            acted.AddRange(_actions[i].Kind is WriteKind.Update or WriteKind.Delete ? Selections.Pick(open, chosen) : []);
            open = Selections.Pick(open, Selections.Complement(chosen, open.Length));
        }

        return [.. acted.Order()];
    }

    /// <summary>False if nothing was done, because a row that was not locked had changed.</summary>
    private async ValueTask<bool> ApplyAsync(CompiledAction action, Batch input, Progress run)
    {
        var context = run.Context;
        var rows = await action.RowsAsync(input, context);
        var old = action.Kind == WriteKind.Insert ? null : _target!.Read(input, context.Session.Transaction.Catalog);
        if (run.Writer.Triggers is { InterceptsRows: true } triggers)
        {
            if (await triggers.BeforeRowAsync(old, rows) is not { } kept)
            {
                return true;
            }

            if (_modify.Table.StandsForView())
            {
                await ReportAsync(input, new WrittenRows(kept, [_modify.Table.Oid]).WithLeaves, run);
                return true;
            }

            rows = rows is null ? null : kept;
        }

        await action.AdmitAsync(rows, context);
        if (_upsert is not null)
        {
            var pieces = await _upsert.WriteAsync(rows!, run.Writer, context);
            var (positions, order) = (pieces.SelectMany(piece => piece.Positions).ToArray(),
                Selections.Range(0, pieces.Sum(piece => piece.Positions.Length)));
            Array.Sort(positions, order);
            await ReportAsync(input.Take(positions), () => Batch.Concat(pieces.ConvertAll(piece => piece.Written)).Take(order), run);
            return true;
        }

        var written = action.Kind == WriteKind.Insert
            ? await run.Writer.InsertAsync(rows!)
            : await run.Writer.ReplaceAsync(old!, rows, action.Lock);
        if (written is { } stored)
        {
            await ReportAsync(input, stored.WithLeaves, run);
        }

        return written is not null;
    }

    private async ValueTask ReportAsync(Batch input, Func<Batch> written, Progress run)
    {
        run.Context.RowsChanged = run.Count += input.Count;
        if (input.Count == 0 || _viewChecks.Length + _returning.Length == 0)
        {
            return;
        }

        var rows = _modify.Written.Length == 0 ? new Frame(input) : new Frame(input).With(written().Columns);
        for (var i = 0; i < _viewChecks.Length; i++)
        {
            if (await _viewChecks[i].SelectAsync(rows, run.Context) is [var row, ..])
            {
                var message = $"new row violates check option for view \"{_modify.ViewChecks[i].View}\"";
                throw Violations.OfRow(SqlState.WithCheckOptionViolation, message, _modify.Table, written(), row, run.Context);
            }
        }

        if (_returning.Length > 0)
        {
            (run.Returned ??= []).Add(new Batch(await Evaluator.EvaluateAllAsync(_returning, rows, run.Context), rows.Count));
        }
    }

    private sealed record Progress(RunContext Context, TableWriter Writer)
    {
        public long Count { get; set; }

        public List<Batch>? Returned { get; set; }
    }
}
