namespace Granary.Storage.Files;

/// <summary>
/// Refuses writes before a folder's disk is quite full. Logs cannot be refused, so a file holds some room back for them, and is deleted
/// when the disk fills. Writes are taken again once that file fits again.
/// </summary>
public sealed class DiskRoom(IFileSystem files, string folder)
{
    private const long MaxReserveBytes = 64 << 20;

    /// <summary>A disk with more room than this needs no reserve yet.</summary>
    private const long AmpleBytes = 2L << 30;

    private readonly Lock _gate = new();
    private readonly string _reservePath = Path.Combine(folder, "reserve");
    private long _reserveBytes;
    private bool _hasReserve;
    private volatile bool _isFull;

    public bool IsFull => _isFull;

    /// <summary>Left for the writes that were let in and have not yet arrived.</summary>
    private long Margin => _reserveBytes / 8;

    /// <summary>Looks at the disk, makes or spends the reserve, and gives the free bytes.</summary>
    public long Measure()
    {
        lock (_gate)
        {
            if (_reserveBytes == 0)
            {
                files.CreateFolder(folder);
                _reserveBytes = Math.Min(MaxReserveBytes, files.TotalBytes(folder) / 16);
                _hasReserve = files.List(folder).Contains(Path.GetFileName(_reservePath));
            }

            var free = files.FreeBytes(folder);
            if (_hasReserve ? free >= Margin : free > AmpleBytes && !_isFull)
            {
                return free;
            }

            _hasReserve = !_hasReserve && free >= _reserveBytes + (2 * Margin) && TryReserve();
            _isFull = !_hasReserve;
            if (_isFull)
            {
                files.Delete(_reservePath);
            }

            return files.FreeBytes(folder);
        }
    }

    /// <summary>Fails with 53100 unless this many bytes fit, and leave the reserve whole.</summary>
    public void Require(long bytes) => Require(() => Measure() >= bytes + Margin && !_isFull);

    /// <summary>The same for a log, which may use the reserve: dropping a table must work on a full disk.</summary>
    internal void RequireForLog(long bytes) => Require(() => Measure() >= bytes + (Margin / 2));

    /// <summary>Gives the reserve to a write that found no room.</summary>
    internal void Spend()
    {
        lock (_gate)
        {
            (_hasReserve, _isFull) = (false, true);
            files.Delete(_reservePath);
        }
    }

    private void Require(Func<bool> fits)
    {
        try
        {
            if (!fits())
            {
                throw new SqlException(SqlState.DiskFull, $"could not write to \"{folder}\": No space left on device")
                {
                    Hint = "Make room on the disk, or drop or truncate a table.",
                };
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw StorageErrors.Failed($"measure the disk of \"{folder}\"", error);
        }
    }

    private bool TryReserve()
    {
        try
        {
            files.Allocate(_reservePath, _reserveBytes);
            return true;
        }
        catch (IOException)
        {
            // A quota does not show in the free bytes.
            return false;
        }
    }
}
