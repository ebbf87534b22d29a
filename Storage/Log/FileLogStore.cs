using System.Globalization;
using Granary.Storage.Files;

namespace Granary.Storage.Log;

/// <summary>Logs as folders of numbered segment files. Each segment starts with a checkpoint, so only the newest counts.</summary>
public sealed class FileLogStore(IFileSystem files, string root, DiskRoom? room = null) : ILogStore
{
    internal const int MaxGrowthBytes = 256 * 1024;

    private const string Extension = ".log";

    public DiskRoom? Room => room;

    /// <summary>How far ahead of its frames a segment is filled with zeros.</summary>
    internal int GrowthBytes { get; init; } = MaxGrowthBytes;

    /// <summary>Does all reading and writing, in place of the pool and of each log's own thread.</summary>
    internal TaskScheduler? Scheduler { get; init; }

    public Task<ILog> OpenAsync(string name, Action<Bytes> replay) => RunAsync<ILog>(() =>
    {
        var folder = Path.Combine(root, name);
        files.CreateFolder(folder);
        var ownership = files.Lock(Path.Combine(folder, "lock"));
        try
        {
            var replayed = Replay(folder, replay);

            // The newest goes first, and durably, because a gap among the numbers means damage.
            foreach (var unfinished in Segments(files, folder).Where(segment => segment > replayed).OrderDescending())
            {
                files.Delete(PathOf(folder, unfinished));
                files.SyncFolder(folder);
            }

            files.SyncFolder(folder);
            return new FileLog(new SegmentFile(files, folder, replayed, room, GrowthBytes), ownership, replayed + 1, Scheduler);
        }
        catch
        {
            ownership.Dispose();
            throw;
        }
    });

    public Task ReadAsync(string name, Action<Bytes> replay) => RunAsync(() => Replay(Path.Combine(root, name), replay));

    public Task<IReadOnlyList<string>> ListAsync() => Task.FromResult(files.List(root));

    public Task DeleteAsync(string name) => RunAsync(() => files.Delete(Path.Combine(root, name)));

    internal static string PathOf(string folder, long segment) =>
        Path.Combine(folder, segment.ToString("D10", CultureInfo.InvariantCulture) + Extension);

    internal static IEnumerable<long> Segments(IFileSystem files, string folder) => files.List(folder)
        .Where(name => name.EndsWith(Extension, StringComparison.Ordinal))
        .Select(name => long.TryParse(name.AsSpan()[..^Extension.Length], CultureInfo.InvariantCulture, out var segment) ? segment : 0)
        .Where(segment => segment > 0);

    private Task<T> RunAsync<T>(Func<T> work) =>
        Task.Factory.StartNew(work, default, TaskCreationOptions.DenyChildAttach, Scheduler ?? TaskScheduler.Default);

    /// <summary>Gives the number of the segment that it replayed, or zero for a new log.</summary>
    private long Replay(string folder, Action<Bytes> replay)
    {
        // A checkpoint that never finished leaves the segment before it in force. Several owners in a row may have left one.
        var newest = Segments(files, folder).DefaultIfEmpty().Max();
        var present = Segments(files, folder).ToHashSet();
        for (var segment = newest; segment > 0; segment--)
        {
            var path = present.Contains(segment)
                ? PathOf(folder, segment)
                : throw StorageErrors.Damaged(PathOf(folder, segment + 1), "its checkpoint is invalid");
            if (LogFrames.Replay(files.Read(path, 0, checked((int)files.Length(path))), segment, path, replay) > 0)
            {
                return segment;
            }
        }

        return 0;
    }
}
