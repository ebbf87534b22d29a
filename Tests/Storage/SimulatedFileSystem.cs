using Granary.Storage.Files;

namespace Granary.Tests.Storage;

/// <summary>Files in memory that lose power as real ones do: what was not synced is dropped, kept, or kept in part.</summary>
internal sealed class SimulatedFileSystem : IFileSystem
{
    private const int SectorBytes = 512;

    private readonly Lock _gate = new();
    private readonly Dictionary<string, File> _files = [];
    private readonly Dictionary<string, File> _durableNames = [];
    private readonly HashSet<string> _locks = [];

    /// <summary>How many more writes, syncs and deletes succeed. After that all fail, as if the power had gone.</summary>
    public int StepsLeft { get; set; } = int.MaxValue;

    public bool FailsSyncs { get; set; }

    public long Capacity { get; init; } = 1L << 40;

    /// <summary>What other programs have taken of the disk.</summary>
    public long ForeignBytes { get; set; }

    public int Reads { get; private set; }

    public long BytesRead { get; private set; }

    public string[] Paths => Locked(() => _files.Keys.Order(StringComparer.Ordinal).ToArray());

    /// <summary>What a machine finds when the power is back. This one fails from now on.</summary>
    public SimulatedFileSystem CutPower(Random random) => Locked(() =>
    {
        StepsLeft = 0;
        var after = new SimulatedFileSystem { Capacity = Capacity, ForeignBytes = ForeignBytes };
        foreach (var path in _files.Keys.Union(_durableNames.Keys).Order(StringComparer.Ordinal))
        {
            if ((random.Next(2) == 0 ? _files : _durableNames).GetValueOrDefault(path) is { } file)
            {
                var bytes = Survivors(file, random);
                after._durableNames[path] = after._files[path] =
                    new File { Bytes = bytes, Synced = [.. bytes], Allocated = file.Allocated };
            }
        }

        return after;
    });

    /// <summary>What the next process finds if this one is killed now.</summary>
    public SimulatedFileSystem Copy() => Locked(() =>
    {
        var copy = new SimulatedFileSystem();
        foreach (var (path, file) in _files)
        {
            copy._files[path] = new File { Bytes = [.. file.Bytes] };
        }

        return copy;
    });

    public void FlipBit(string path, int offset, int bit = 0) => Locked(() => _files[path].Bytes[offset] ^= (byte)(1 << bit));

    public void CreateFolder(string path)
    {
    }

    public IWritableFile Create(string path) => Step(() => new Handle(this, _files[path] = new File()));

    public void Allocate(string path, long bytes) => Step(() =>
        _files[path] = bytes <= FreeBytes(path) ? new File { Allocated = bytes } : throw DiskFull());

    public long TotalBytes(string folder) => Capacity;

    public long FreeBytes(string folder) =>
        Locked(() => Math.Max(0, Capacity - ForeignBytes - _files.Values.Sum(file => file.Allocated + file.Bytes.Length)));

    public long Length(string path) => Locked(() => Find(path).Bytes.Length);

    public byte[] Read(string path, long offset, int length) => Locked(() =>
    {
        (Reads, BytesRead) = (Reads + 1, BytesRead + length);
        var bytes = Find(path).Bytes;
        return offset + length <= bytes.Length ? bytes[(int)offset..((int)offset + length)] : throw new EndOfStreamException();
    });

    public IReadOnlyList<string> List(string folder) => [.. Walk(folder).Select(file => file.Name.Split('/', '\\')[0]).Distinct()];

    public IReadOnlyList<ListedFile> Walk(string folder) => Locked(() => _files.Keys.Where(path => IsUnder(path, folder))
        .Order(StringComparer.Ordinal)
        .Select(path => new ListedFile(path[folder.Length..].TrimStart('/', '\\'), Length(path), default)).ToArray());

    public bool Delete(string path) =>
        Step(() => _files.Keys.Where(name => name == path || IsUnder(name, path)).ToList().RemoveAll(_files.Remove) > 0);

    public void SyncFolder(string folder) => Step(() =>
    {
        foreach (var path in _files.Keys.Union(_durableNames.Keys).Where(path => IsUnder(path, folder)).ToList())
        {
            _durableNames.Remove(path);
            _ = _files.TryGetValue(path, out var file) && _durableNames.TryAdd(path, file);
        }

        return true;
    });

    public IDisposable Lock(string path) =>
        Locked(() => _locks.Add(path) ? new Unlock(this, path) : throw new IOException($"{path} is locked."));

    private static IOException DiskFull() => new("No space left on device", 28);

    private static bool IsUnder(string path, string folder) =>
        path.Length > folder.Length && path.StartsWith(folder, StringComparison.Ordinal)
        && (Path.EndsInDirectorySeparator(folder) || path[folder.Length] == Path.DirectorySeparatorChar);

    private static byte[] Survivors(File file, Random random)
    {
        var (bytes, kept) = (file.Synced.ToArray(), random.Next(3));
        Array.Resize(ref bytes, kept == 0 ? bytes.Length : file.Bytes.Length);
        for (var at = 0; kept > 0 && at < bytes.Length; at += SectorBytes)
        {
            if (kept == 2 || random.Next(2) == 0)
            {
                Array.Copy(file.Bytes, at, bytes, at, Math.Min(SectorBytes, bytes.Length - at));
            }
        }

        return bytes;
    }

    private File Find(string path) => _files.GetValueOrDefault(path) ?? throw new FileNotFoundException(path);

    private T Locked<T>(Func<T> work)
    {
        lock (_gate)
        {
            return work();
        }
    }

    private T Step<T>(Func<T> work) => Locked(() => StepsLeft-- > 0 ? work() : throw new IOException("The power is off."));

    private sealed class File
    {
        public byte[] Bytes { get; set; } = [];

        public byte[] Synced { get; set; } = [];

        public long Allocated { get; init; }
    }

    private sealed class Handle(SimulatedFileSystem files, File file) : IWritableFile
    {
        public void Write(long offset, ReadOnlySpan<byte> bytes)
        {
            var written = bytes.ToArray();
            files.Step(() =>
            {
                var all = file.Bytes;
                var fitting = (int)Math.Clamp(all.Length + files.FreeBytes("") - offset, 0, written.Length);
                Array.Resize(ref all, Math.Max(all.Length, (int)offset + fitting));
                written.AsSpan(0, fitting).CopyTo(all.AsSpan((int)offset));
                file.Bytes = all;
                return fitting == written.Length ? all : throw DiskFull();
            });
        }

        public void Sync() =>
            files.Step(() => file.Synced = files.FailsSyncs ? throw new IOException("The sync failed.") : [.. file.Bytes]);

        public void Dispose()
        {
        }
    }

    private sealed class Unlock(SimulatedFileSystem files, string path) : IDisposable
    {
        public void Dispose() => files.Locked(() => files._locks.Remove(path));
    }
}
