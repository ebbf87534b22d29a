using Granary.Engine.Sessions;

namespace Granary.Engine.Routines;

/// <summary>Rows that are all computed before the first is read. They spill to disk.</summary>
internal sealed class CollectedRows(ISession session) : IDisposable
{
    private readonly RowStore _store = new(session.Database.Memory);
    private ColumnBuilder? _pending;

    /// <summary>Adds a row of one column.</summary>
    public void Add(SqlType type, object? value)
    {
        (_pending ??= ColumnBuilder.For(type.Physical)).AppendValue(value);
        if (_pending.Count == Batch.PreferredRows)
        {
            Flush();
        }
    }

    public void Add(Batch rows)
    {
        Flush();
        _store.Add(rows);
    }

    public IEnumerable<Batch> Read()
    {
        Flush();
        for (var row = 0L; row < _store.Count;)
        {
            var batch = _store.Find(row).Rows;
            row += batch.Count;
            yield return batch;
        }
    }

    public void Dispose() => _store.Dispose();

    private void Flush()
    {
        if (_pending is not null)
        {
            _store.Add(new Batch([_pending.Build()], _pending.Count));
            _pending = null;
        }
    }
}
