using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Queries;

/// <summary>
/// Inserts batches that come from outside a query, as one statement. An error names its row in <see cref="SqlException.Row"/>.
/// </summary>
public sealed class TableLoader
{
    private readonly RunContext _context;
    private readonly TableWriter _writer;
    private readonly RowEvaluator _values;
    private readonly Evaluator? _filter;
    private long _count;
    private long _excluded;

    private TableLoader(RunContext context, TableDef table, int[] ordinals, Expression? where)
    {
        var binder = new BindContext(context.Session);
        (_context, _writer) = (context, new TableWriter(context, table));
        _values = new RowEvaluator(
            [.. table.Columns.Select((column, ordinal) => ordinals.Contains(ordinal)
                ? binder.Coerce(new ColumnRef(ordinal, column.Type.Base), column.Type, CastContext.Assignment, column.Modifier)
                : RowBinder.DefaultOf(column))],
            ordinals);
        _filter = where is null
            ? null
            : Evaluator.Compile(ExpressionBinding.BindCondition(context.Session, where, "COPY FROM WHERE conditions", table),
                Selections.Range(0, table.Columns.Length));
    }

    /// <summary>Hears after each batch how many rows have been inserted, and how many the condition has excluded.</summary>
    public Action<long, long>? Progressed { get; set; }

    /// <summary>The batches will have the columns at <paramref name="ordinals"/>; the others take their defaults.</summary>
    public static async ValueTask<TableLoader> OpenAsync(
        ISession session, TableDef table, int[] ordinals, Expression? where, bool firesTriggers = true)
    {
        await Names.LockAsync(session, table.Oid, LockMode.RowExclusive);
        var loader = new TableLoader(new RunContext(session, await session.Transaction.SnapshotAsync(), []), table, ordinals, where);
        loader._writer.IsCopying = !firesTriggers;
        await (firesTriggers ? loader._writer.StartTriggersAsync([TriggerEvents.Insert], []) : default);
        return loader;
    }

    public async ValueTask AddAsync(Batch given)
    {
        if (given.Count == 0)
        {
            return;
        }

        var rows = await CompleteAsync(new Frame(given), 0);
        var kept = _filter is null ? null : await _filter.SelectAsync(new Frame(rows), _context);
        try
        {
            if (kept is not [])
            {
                await InsertAsync(kept is null ? rows : rows.Take(kept));
            }
        }
        catch (SqlException error) when (kept is not null && error.Row is { } row)
        {
            error.Row = kept[row];
            throw;
        }

        Progressed?.Invoke(_count, _excluded += rows.Count - (kept?.Length ?? rows.Count));
    }

    /// <summary>A column's default, for each of some rows that were given no value.</summary>
    public async ValueTask<Column> DefaultsAsync(ColumnDef column, int count) =>
        (await new RowEvaluator([RowBinder.DefaultOf(column)], []).EvaluateAsync(new Frame(new Batch([], count)), _context)).Columns[0];

    /// <summary>Runs the checks that wait for the end of a statement, and returns the number of rows inserted.</summary>
    public async ValueTask<long> FinishAsync()
    {
        await (_writer.Triggers?.AfterStatementAsync() ?? default);
        await _context.FinishStatementAsync();
        return _count;
    }

    private async ValueTask InsertAsync(Batch rows)
    {
        if (_writer.Triggers is not { InterceptsRows: true } triggers)
        {
            _count += (await _writer.InsertAsync(rows)).Rows.Count;
            return;
        }

        for (var row = 0; row < rows.Count; row++)
        {
            try
            {
                _count += await triggers.BeforeRowAsync(null, rows.Slice(row, 1)) is { } kept
                    ? (await _writer.InsertAsync(kept)).Rows.Count
                    : 0;
            }
            catch (SqlException error)
            {
                error.Row = row;
                throw;
            }
        }
    }

    /// <summary>Expressions fail for a whole batch, so the row at fault is found by halving it.</summary>
    private async ValueTask<Batch> CompleteAsync(Frame rows, int first)
    {
        try
        {
            return await _values.EvaluateAsync(rows, _context);
        }
        catch (SqlException error)
        {
            if (rows.Count > 1)
            {
                var half = rows.Count / 2;
                await CompleteAsync(rows.Take(Selections.Range(0, half)), first);
                await CompleteAsync(rows.Take(Selections.Range(half, rows.Count - half)), first + half);
            }

            error.Row = first;
            throw;
        }
    }
}
