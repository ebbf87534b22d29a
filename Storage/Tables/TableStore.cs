using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Transactions;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Tables;

/// <summary>The segments that hold a store's rows at one time. A reader pins it, which keeps its objects from being deleted.</summary>
internal sealed class StoreVersion(IEnumerable<Run> runs, Memtable memtable)
{
    private int _pins;

    /// <summary>Roughly in the order of their rows' arrival.</summary>
    public Run[] Runs { get; } = [.. runs.OrderBy(run => run.Descriptor.Bounds[^1].As<long>().Values[0]).ThenBy(run => run.Id)];

    public Memtable Memtable { get; } = memtable;

    public IEnumerable<Segment> Segments => [.. Runs, Memtable];

    public bool IsPinned => Volatile.Read(ref _pins) > 0;

    /// <summary>Under the gate, while this version is current.</summary>
    public StoreVersion Pin()
    {
        Interlocked.Increment(ref _pins);
        return this;
    }

    public void Unpin() => Interlocked.Decrement(ref _pins);

    /// <summary>Null if the locator is no hint, or its segment has been flushed or merged.</summary>
    public RowRef? Resolve(long locator)
    {
        var id = Segment.SegmentOf(locator);
        Segment? segment = id == Memtable.Id ? Memtable : Array.Find(Runs, run => run.Id == id);
        return Segment.RowOf(locator) < segment?.Count ? new RowRef(segment, Segment.RowOf(locator)) : null;
    }
}

/// <summary>One leaf table's rows on one shard. It changes under the shard's gate.</summary>
internal sealed class TableStore(int storageId, int databaseOid, Memtable memtable)
{
    private readonly Queue<(StoreVersion Version, Run[] Runs, ObjectName[] Objects)> _retired = [];
    private readonly Dictionary<int, ShardTransaction> _claims = [];
    private TableShape? _claimedShape;

    public int StorageId { get; } = storageId;

    public int DatabaseOid { get; } = databaseOid;

    public StoreVersion Current { get; private set; } = new([], memtable);

    /// <summary>The buffers of open loads, whose keys other writers must respect.</summary>
    public List<LoadBuffer> Loads { get; } = [];

    /// <summary>By row id: where a row went that left this store, and the removal that took it.</summary>
    public Dictionary<long, (Stamp Removal, RowPlace Place)> Forwards { get; } = [];

    /// <summary>Held by whatever replaces runs or the memtable, so that such jobs take turns.</summary>
    public SemaphoreSlim Upkeep { get; } = new(1);

    /// <summary>Held by a move between tiers, so that no run is copied twice at once.</summary>
    public SemaphoreSlim Moving { get; } = new(1);

    public Pages.ColdTraffic Traffic { get; } = new();

    public bool IsDropped { get; set; }

    /// <summary>The memtable's size after the last flush: rows of open transactions, which no flush can take.</summary>
    public long UnflushableBytes { get; set; }

    public long FlushBytes => _claimedShape?.FlushBytes ?? long.MaxValue / 4;

    public long FreshBytes => Current.Memtable.Size - UnflushableBytes;

    public bool HasRetired => _retired.Count > 0;

    /// <summary>Its runs, and the replaced ones that a reader may still have.</summary>
    public IEnumerable<Run> ReachableRuns => Current.Runs.Concat(_retired.SelectMany(retired => retired.Runs));

    /// <summary>Notes who first used the store and each index. Until that transaction ends, no committed catalog need name them.</summary>
    public void Claim(TableShape shape, ShardTransaction transaction)
    {
        if (!ReferenceEquals(shape, _claimedShape))
        {
            _claimedShape = shape;
            _claims.TryAdd(StorageId, transaction);
            foreach (var index in shape.Indexes)
            {
                _claims.TryAdd(index.Oid, transaction);
            }
        }
    }

    /// <summary>Takes the store's id, or an index's oid.</summary>
    public bool IsClaimed(int id) => _claims.GetValueOrDefault(id) is { HasEnded: false };

    /// <summary>Makes a new version current, and returns the objects that it no longer names.</summary>
    public ObjectName[] Replace(IReadOnlyCollection<Run> removed, IReadOnlyCollection<Run> added, Memtable? newMemtable = null)
    {
        foreach (var run in added)
        {
            run.Traffic = Traffic;
        }

        var garbage = ObjectsOf(removed).Except(ObjectsOf(added)).ToArray();
        _retired.Enqueue((Current, [.. removed], garbage));
        Current = new StoreVersion(Current.Runs.Except(removed).Concat(added), newMemtable ?? Current.Memtable);
        return garbage;

        static IEnumerable<ObjectName> ObjectsOf(IEnumerable<Run> runs) =>
            runs.SelectMany(run => run.Descriptor.Objects).Select(ObjectName.Of);
    }

    /// <summary>Hands over the objects of replaced runs that no reader can reach: none has pinned their version or an older one.</summary>
    public void ReleaseRetired(Action<ObjectName> release)
    {
        while (_retired.TryPeek(out var oldest) && !oldest.Version.IsPinned)
        {
            _retired.Dequeue();
            Array.ForEach(oldest.Runs, run => run.Forget());
            Array.ForEach(oldest.Objects, release);
        }
    }

    public void Settle(long horizon)
    {
        foreach (var segment in Current.Segments)
        {
            segment.Versions.Settle(horizon);
        }

        foreach (var (rowId, forward) in Forwards)
        {
            if (forward.Removal.IsAborted || forward.Removal.IsSettled(horizon))
            {
                Forwards.Remove(rowId);
            }
        }
    }
}
