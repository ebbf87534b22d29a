using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// Whole objects on the local disk, within a limit; the least recently read goes first. It starts empty and is never synced, and a
/// fault of the disk is only a miss.
/// </summary>
public sealed class DiskCache
{
    private readonly Lock _gate = new();
    private readonly Dictionary<string, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _byLastUse = [];
    private readonly IFileSystem _files;
    private readonly string _folder;
    private readonly long _maxBytes;
    private long _bytes;
    private long _lastFile;

    public DiskCache(IFileSystem files, string folder, long maxBytes)
    {
        (_files, _folder, _maxBytes) = (files, folder, maxBytes);
        files.Delete(folder);
        files.CreateFolder(folder);
    }

    internal byte[]? TryRead(string key, long offset, int length)
    {
        LinkedListNode<Entry>? node;
        lock (_gate)
        {
            if (!_entries.TryGetValue(key, out node))
            {
                return null;
            }

            _byLastUse.Remove(node);
            _byLastUse.AddLast(node);
        }

        byte[]? bytes = null;
        if (!Try(() => bytes = _files.Read(node.Value.Path, offset, length)))
        {
            Remove(key);
        }

        return bytes;
    }

    internal void Add(string key, ReadOnlyMemory<byte> content)
    {
        var entry = new Entry(key, Path.Combine(_folder, $"{Interlocked.Increment(ref _lastFile)}"), content.Length);
        var isWritten = content.Length <= _maxBytes && Try(() =>
        {
            using var file = _files.Create(entry.Path);
            file.Write(0, content.Span);
        });
        if (!isWritten)
        {
            Try(() => _files.Delete(entry.Path));
            return;
        }

        lock (_gate)
        {
            Remove(key);
            (_entries[key], _bytes) = (_byLastUse.AddLast(entry), _bytes + entry.Length);
            while (_bytes > _maxBytes)
            {
                Remove(_byLastUse.First!.Value.Key);
            }
        }
    }

    internal void Remove(string key)
    {
        lock (_gate)
        {
            if (_entries.Remove(key, out var node))
            {
                _byLastUse.Remove(node);
                _bytes -= node.Value.Length;
                Try(() => _files.Delete(node.Value.Path));
            }
        }
    }

    private static bool Try(Action work)
    {
        try
        {
            work();
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private sealed record Entry(string Key, string Path, int Length);
}
