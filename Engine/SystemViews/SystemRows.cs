using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews;

/// <summary>A column of a <see cref="SystemTable{TRow}"/>. Without <paramref name="Read"/>, each row has the constant.</summary>
internal sealed record SystemColumn<TRow>(ColumnDef Definition, Func<TRow, ISession, object?>? Read, object? Constant, bool NeedsSession);

/// <summary>A system relation's rows at one moment. Columns that are the same for every reader are computed once.</summary>
internal sealed class SystemRows<TRow>(TRow[] rows, IReadOnlyList<SystemColumn<TRow>> columns)
{
    private readonly ConcurrentDictionary<int, Column> _shared = [];
    private readonly ConcurrentDictionary<int, ILookup<object?, TRow>> _indexes = [];

    /// <summary>Columns that were not asked for are NULL.</summary>
    public Batch Read(ISession session, SystemRequest request)
    {
        if (request.Key is var (key, value) && !columns[key].NeedsSession)
        {
            var index = _indexes.GetOrAdd(key, _ => IndexOn(ColumnAt(session, key)));
            return new SystemRows<TRow>([.. index[value]], columns).Read(session, request with { Key = null });
        }

        return new Batch(
            [
                .. columns.Select((column, ordinal) => request.Ordinals.Contains(ordinal)
                    ? ColumnAt(session, ordinal)
                    : Column.Repeat(column.Definition.Type.Physical, null, rows.Length)),
            ],
            rows.Length);
    }

    private ILookup<object?, TRow> IndexOn(Column keys) => Enumerable.Range(0, rows.Length).ToLookup(keys.GetValue, row => rows[row]);

    private Column ColumnAt(ISession session, int ordinal)
    {
        var (definition, read, constant, needsSession) = columns[ordinal];
        Column Compute(int _) => SystemValues.ColumnOf(definition.Type, rows.Select(row => read(row, session)));
        return read is null ? Column.Repeat(definition.Type.Physical, constant, rows.Length)
            : needsSession ? Compute(ordinal)
            : _shared.GetOrAdd(ordinal, Compute);
    }
}
