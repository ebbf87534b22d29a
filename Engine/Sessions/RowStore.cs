using Granary.Engine.Execution.Spilling;

namespace Granary.Engine.Sessions;

/// <summary>The rows that a cursor keeps, by number: the first in memory, and the rest in a temporary file.</summary>
internal sealed class RowStore(QueryMemory memory) : IDisposable
{
    /// <summary>A session may hold many cursors, so each gets little.</summary>
    private const long MemoryLimit = 8 << 20;

    private readonly List<long> _starts = [];
    private readonly List<Page> _pages = [];
    private (Page? Page, Batch Rows) _lastRead;
    private SpillFile? _file;
    private long _memory;

    /// <summary>All rows ever added, the forgotten ones too.</summary>
    public long Count { get; private set; }

    public bool IsFull => _memory >= MemoryLimit;

    public void Add(Batch batch)
    {
        if (batch.Count == 0)
        {
            return;
        }

        _pages.Add(IsFull ? new Page(null, (_file ??= new SpillFile(memory)).Write(batch)) : new Page(batch, default));
        _starts.Add(Count);
        _memory += batch.EstimateSize();
        Count += batch.Count;
    }

    /// <summary>The batch that has a row, counted from zero, and the row's place in it.</summary>
    public (Batch Rows, int At) Find(long row)
    {
        var found = _starts.BinarySearch(row);
        var index = found >= 0 ? found : ~found - 1;
        return (_pages[index].Rows ?? Load(_pages[index]), (int)(row - _starts[index]));
    }

    /// <summary>Drops the rows so far. Later rows keep their numbers.</summary>
    public void Forget()
    {
        _starts.Clear();
        _pages.Clear();
        _memory = 0;
    }

    public void Dispose() => _file?.Dispose();

    private Batch Load(Page page)
    {
        if (_lastRead.Page != page)
        {
            _lastRead = (page, _file!.Read(page.Spilled));
        }

        return _lastRead.Rows;
    }

    private sealed record Page(Batch? Rows, SpilledBatch Spilled);
}
