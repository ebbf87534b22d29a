using Microsoft.Win32.SafeHandles;

namespace Granary.Engine.Sessions;

/// <summary>The rows that a cursor keeps, by number: the first in memory, and the rest in a temporary file.</summary>
internal sealed class RowStore : IDisposable
{
    /// <summary>A session may hold many cursors, so each gets little.</summary>
    private const long MemoryLimit = 8 << 20;

    private readonly List<long> _starts = [];
    private readonly List<Page> _pages = [];
    private (Page? Page, Batch Rows) _lastRead;
    private SafeFileHandle? _file;
    private long _fileLength;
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

        _pages.Add(IsFull ? Spill(batch) : new Page(batch, 0, 0));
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

    private Page Spill(Batch batch)
    {
        _file ??= File.OpenHandle(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, FileOptions.DeleteOnClose);
        var bytes = new ByteWriter();
        BatchCodec.Write(bytes, batch);
        RandomAccess.Write(_file, bytes.Written, _fileLength);
        _fileLength += bytes.Length;
        return new Page(null, _fileLength - bytes.Length, bytes.Length);
    }

    private Batch Load(Page page)
    {
        if (_lastRead.Page != page)
        {
            var bytes = new byte[page.Length];
            var reader = new ByteReader(new Bytes(bytes, 0, RandomAccess.Read(_file!, bytes, page.Offset)));
            _lastRead = (page, BatchCodec.Read(ref reader));
        }

        return _lastRead.Rows;
    }

    private sealed record Page(Batch? Rows, long Offset, int Length);
}
