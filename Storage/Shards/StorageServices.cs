using Granary.Storage.Files;
using Granary.Storage.Indexes;
using Granary.Storage.Log;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Runs;

namespace Granary.Storage.Shards;

/// <summary>What the shards of one silo share: the places where they store, and their parts of the memory budget.</summary>
/// <remarks>Logs and hot objects are in the folder, unless <paramref name="logs"/> and <paramref name="hotStores"/> are given.</remarks>
public sealed class StorageServices(
    IFileSystem files, string folder, long memoryBytes, ILogStore? logs = null, Func<string, IObjectStore>? hotStores = null)
{
    private long _loadBytes;

    public IFileSystem Files { get; } = files;

    public ILogStore Logs { get; } = logs ?? new FileLogStore(files, Path.Combine(folder, "logs"), new DiskRoom(files, folder));

    public PageCache Cache { get; } = new(memoryBytes / 4);

    /// <summary>The most plain bytes in a run that a load writes. It is sorted in memory, which takes a few times as much.</summary>
    public long MaxRunBytes { get; init; } = Math.Clamp(memoryBytes / 32, 4 << 20, 64 << 20);

    /// <summary>The most memory of one merge. Those that need more than <see cref="MaxRunBytes"/> take turns.</summary>
    public long MaxMergeBytes { get; init; } = Math.Clamp(memoryBytes / 4, 16 << 20, 2L << 30);

    /// <summary>The most memory for the entries that an index build holds on one shard. It spills the others.</summary>
    public long MaxIndexBytes { get; } = Math.Clamp(memoryBytes / 32, 2 << 20, 256 << 20);

    /// <summary>The most that all loads may buffer together.</summary>
    public long MaxLoadBytes { get; init; } = Math.Clamp(memoryBytes / 8, 8 << 20, 256 << 20);

    /// <summary>A load of fewer rows goes to the memtable, because a run costs a file, syncs, and later a merge.</summary>
    public int MinLoadRows { get; init; } = 4096;

    /// <summary>The most that the memtables of one shard hold before the largest is flushed.</summary>
    public long MaxMemtableBytes { get; init; } = Math.Clamp(memoryBytes / 32, 4 << 20, 256 << 20);

    /// <summary>A log longer than this is cut by a checkpoint. It bounds the time that recovery takes.</summary>
    public long MaxLogBytes { get; init; } = 32 << 20;

    /// <summary>Scans a cold run elsewhere. Without it, the shard reads the run itself.</summary>
    public Func<ColdRunSource, IRunScanner>? ColdScanner { get; init; }

    /// <summary>Tells the scanner of a key that will not be read again. A failure only leaves its pages cached for longer.</summary>
    public Func<string, Task>? ColdRunDeleted { get; init; }

    /// <summary>Without it, an index build holds all entries of a run.</summary>
    public Func<IBatchSpill>? NewSpill { get; init; }

    public ColdStores Cold { get; } = new(files, folder);

    /// <summary>Where a full load becomes a run.</summary>
    internal TaskScheduler Scheduler { get; init; } = TaskScheduler.Default;

    internal bool LoadsAreOverBudget => Volatile.Read(ref _loadBytes) > MaxLoadBytes;

    private SemaphoreSlim LargeColdJobs { get; } = new(1);

    private SemaphoreSlim LargeHotJobs { get; } = new(1);

    internal IObjectStore HotStore(int shard) =>
        hotStores?.Invoke($"shard-{shard}") ?? new FolderStore(Files, Path.Combine(folder, "runs", $"shard-{shard}"));

    internal void CountLoadBytes(long change) => Interlocked.Add(ref _loadBytes, change);

    /// <summary>
    /// Jobs that need much memory take turns. Those on cold objects have their own, so that a slow tablespace holds up no hot merge.
    /// </summary>
    internal async ValueTask<IDisposable?> TakeTurnAsync(long bytes, bool isCold, CancellationToken cancellation)
    {
        if (bytes <= MaxRunBytes)
        {
            return null;
        }

        var turns = isCold ? LargeColdJobs : LargeHotJobs;
        await turns.WaitAsync(cancellation);
        return new Turn(turns);
    }

    private sealed class Turn(SemaphoreSlim turns) : IDisposable
    {
        public void Dispose() => turns.Release();
    }
}
