using System.Globalization;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// Extents of objects on the local disk, one in each file, within a limit; the least recently read goes first. It is never synced, and a
/// fault of the disk is only a miss.
/// </summary>
public sealed class DiskCache
{
    /// <summary>It bounds the memory of the directory, at about 50 MB.</summary>
    private const int MaxExtents = 1 << 18;

    private readonly Lock _gate = new();

    /// <summary>An object's extents ascend, and none lies within another.</summary>
    private readonly Dictionary<string, List<LinkedListNode<Extent>>> _objects = [];

    private readonly LinkedList<Extent> _byLastUse = [];
    private readonly IFileSystem _files;
    private readonly string _folder;
    private long _maxBytes;
    private long _bytes;

    /// <summary>Only a reader that checks what it reads, and can do without it, may ask that earlier files be kept.</summary>
    public DiskCache(IFileSystem files, string folder, long maxBytes, bool keepsEarlierFiles = false)
    {
        (_files, _folder, _maxBytes) = (files, folder, maxBytes);
        Try(keepsEarlierFiles ? Adopt : () => files.Delete(folder));
    }

    internal void Resize(long maxBytes)
    {
        lock (_gate)
        {
            _maxBytes = maxBytes;
            Trim();
        }
    }

    /// <summary>How far from an offset one read can go; the offset itself if its byte is not here.</summary>
    internal long EndOfExtentAt(string key, long offset)
    {
        lock (_gate)
        {
            return Find(key, offset)?.Value.End ?? offset;
        }
    }

    internal byte[]? TryRead(string key, long offset, int length)
    {
        Extent extent;
        lock (_gate)
        {
            if (Find(key, offset) is not { } node || node.Value.End < offset + length)
            {
                return null;
            }

            extent = node.Value;
            _byLastUse.Remove(node);
            _byLastUse.AddLast(node);
        }

        byte[]? bytes = null;
        if (!Try(() => bytes = _files.Read(PathOf(extent), offset - extent.Start, length)))
        {
            Remove(key, offset);
        }

        return bytes;
    }

    internal void Add(string key, long offset, ReadOnlyMemory<byte> content)
    {
        var extent = new Extent(key, offset, offset + content.Length);
        if (content.Length > Volatile.Read(ref _maxBytes) || EndOfExtentAt(key, offset) >= extent.End)
        {
            return;
        }

        var isWritten = Try(() =>
        {
            _files.CreateFolder(_folder);
            using var file = _files.Create(PathOf(extent));
            file.Write(0, content.Span);
        });
        if (!isWritten || !Enter(extent))
        {
            Try(() => _files.Delete(PathOf(extent)));
        }
    }

    /// <summary>Removes the extent that a read at an offset would use, or else all of the object.</summary>
    internal void Remove(string key, long? offset = null)
    {
        lock (_gate)
        {
            var doomed = offset is null ? _objects.GetValueOrDefault(key)?.ToArray() : Find(key, offset.Value) is { } one ? [one] : null;
            Array.ForEach(doomed ?? [], Evict);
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

    private static int CountUpTo(List<LinkedListNode<Extent>> extents, long offset)
    {
        var low = 0;
        for (var high = extents.Count; low < high;)
        {
            var middle = (low + high) >>> 1;
            (low, high) = extents[middle].Value.Start <= offset ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private void Adopt()
    {
        foreach (var file in _files.Walk(_folder).OrderBy(file => file.Modified))
        {
            var extent = file.Name.Split('@') is [var key, var start, _]
                && long.TryParse(start, CultureInfo.InvariantCulture, out var offset)
                ? new Extent(Uri.UnescapeDataString(key), offset, offset + file.Length)
                : null;
            if (extent?.FileName != file.Name || !Enter(extent))
            {
                Try(() => _files.Delete(Path.Combine(_folder, file.Name)));
            }
        }
    }

    /// <summary>False if its file is of no use, because a larger extent has its bytes.</summary>
    private bool Enter(Extent extent)
    {
        lock (_gate)
        {
            if (Find(extent.Key, extent.Start)?.Value is { } present && present.End >= extent.End)
            {
                return present == extent;
            }

            var extents = _objects.TryGetValue(extent.Key, out var known) ? known : _objects[extent.Key] = [];
            var at = CountUpTo(extents, extent.Start - 1);
            extents.Insert(at, _byLastUse.AddLast(extent));
            _bytes += extent.End - extent.Start;
            while (at + 1 < extents.Count && extents[at + 1].Value.End <= extent.End)
            {
                Evict(extents[at + 1]);
            }

            Trim();
            return true;
        }
    }

    private LinkedListNode<Extent>? Find(string key, long offset) =>
        _objects.TryGetValue(key, out var extents) && CountUpTo(extents, offset) is > 0 and var count
        && extents[count - 1].Value.End > offset
            ? extents[count - 1]
            : null;

    private void Trim()
    {
        while (_bytes > _maxBytes || _byLastUse.Count > MaxExtents)
        {
            Evict(_byLastUse.First!);
        }
    }

    private void Evict(LinkedListNode<Extent> node)
    {
        if (_objects[node.Value.Key] is var extents && extents.Remove(node) && extents.Count == 0)
        {
            _objects.Remove(node.Value.Key);
        }

        _byLastUse.Remove(node);
        _bytes -= node.Value.End - node.Value.Start;
        Try(() => _files.Delete(PathOf(node.Value)));
    }

    private string PathOf(Extent extent) => Path.Combine(_folder, extent.FileName);

    private sealed record Extent(string Key, long Start, long End)
    {
        public string FileName => $"{Uri.EscapeDataString(Key)}@{Start}@{End}";
    }
}
