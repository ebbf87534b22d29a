using System.Globalization;
using Granary.Storage.Files;

namespace Granary.Storage.Log;

/// <summary>Logs as folders of numbered segment files. Each segment starts with a checkpoint, so only the newest counts.</summary>
public sealed class FileLogStore(IFileSystem files, string root) : ILogStore
{
    private const string Extension = ".log";

    public Task<ILog> OpenAsync(string name, Action<Bytes> replay) => Task.Run<ILog>(() =>
    {
        var folder = Path.Combine(root, name);
        files.CreateFolder(folder);
        var ownership = files.Lock(Path.Combine(folder, "lock"));
        try
        {
            return new FileLog(files, folder, ownership, Replay(folder, replay));
        }
        catch
        {
            ownership.Dispose();
            throw;
        }
    });

    public Task<IReadOnlyList<string>> ListAsync() => Task.FromResult(files.List(root));

    public Task DeleteAsync(string name) => Task.Run(() => files.Delete(Path.Combine(root, name)));

    internal static string PathOf(string folder, long segment) =>
        Path.Combine(folder, segment.ToString("D10", CultureInfo.InvariantCulture) + Extension);

    internal static IEnumerable<long> Segments(IFileSystem files, string folder) => files.List(folder)
        .Where(name => name.EndsWith(Extension, StringComparison.Ordinal))
        .Select(name => long.Parse(name.AsSpan()[..^Extension.Length], CultureInfo.InvariantCulture));

    /// <summary>Gives the number of the segment that it replayed, or zero for a new log.</summary>
    private long Replay(string folder, Action<Bytes> replay)
    {
        var segments = Segments(files, folder).ToHashSet();
        var newest = segments.DefaultIfEmpty().Max();
        if (newest == 0 || ReplaySegment(newest))
        {
            return newest;
        }

        // A checkpoint that never finished leaves the segment before it in force.
        return newest == 1 || (segments.Contains(newest - 1) && ReplaySegment(newest - 1))
            ? newest - 1
            : throw StorageErrors.Damaged(PathOf(folder, newest), "its checkpoint is invalid");

        bool ReplaySegment(long segment)
        {
            var path = PathOf(folder, segment);
            return LogFrames.Replay(files.Read(path, 0, checked((int)files.Length(path))), segment, path, replay);
        }
    }
}
