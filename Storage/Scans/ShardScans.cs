using System.Runtime.CompilerServices;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Scans;

/// <summary>Reads a shard's rows. A scan holds the gate only to pin what it will read.</summary>
public sealed class ShardScans
{
    private readonly ShardState _shard;

    internal ShardScans(ShardState shard) => _shard = shard;

    /// <summary>Checks that the shard is the one that the caller met before. A serializable reader becomes a participant.</summary>
    public void Admit(Caller caller, Snapshot snapshot)
    {
        _shard.EnsureEpoch(caller);
        if (caller.IsSerializable)
        {
            lock (_shard.Gate)
            {
                _shard.Join(caller).Reads ??= new ReadSet(snapshot.Timestamp);
            }
        }
    }

    public async IAsyncEnumerable<RowBlock> ScanAsync(
        TableShape shape, ScanLimits limits, Snapshot snapshot, [EnumeratorCancellation] CancellationToken cancellation)
    {
        Pinned pinned;
        while (!TryPin(shape, limits, snapshot, out pinned, out var obstacle))
        {
            await obstacle.WaitAsync(cancellation);
        }

        if (pinned.Version is null)
        {
            yield break;
        }

        try
        {
            await pinned.WhenSettledAsync(cancellation);
            await foreach (var block in Read(pinned, shape, limits, new SnapshotView(snapshot), cancellation))
            {
                yield return block;
            }
        }
        finally
        {
            pinned.Version.Unpin();
        }
    }

    /// <summary>Starts to fetch the first cold pages of a scan that will come. It pins nothing, since it may fail.</summary>
    public void Announce(TableShape shape, ScanLimits limits, Snapshot snapshot, CancellationToken cancellation)
    {
        StoreVersion? version;
        lock (_shard.Gate)
        {
            version = _shard.Stores.GetValueOrDefault(shape.StorageId)?.Current;
        }

        new TableScan(shape, limits, new SnapshotView(snapshot)).Announce(version?.Runs ?? [], cancellation);
    }

    /// <summary>Pins a store, if there is one, once a snapshot can judge all its rows. The caller unpins it.</summary>
    internal async Task<(StoreVersion? Version, int FreshRows)> PinAsync(
        TableShape shape, Snapshot snapshot, CancellationToken cancellation)
    {
        Pinned pinned;
        while (!TryPin(shape, new ScanLimits([], [], null), snapshot, out pinned, out var obstacle))
        {
            await obstacle.WaitAsync(cancellation);
        }

        try
        {
            await pinned.WhenSettledAsync(cancellation);
            return (pinned.Version, pinned.FreshRows);
        }
        catch
        {
            pinned.Version?.Unpin();
            throw;
        }
    }

    /// <summary>The bytes of a store's rows and of each index, without reading them. Fresh rows count as they are in the log.</summary>
    public StoreSize[] Measure(int storageId, Snapshot snapshot)
    {
        StoreVersion? version;
        Dictionary<int, long> fresh;
        lock (_shard.Gate)
        {
            version = _shard.Stores.GetValueOrDefault(storageId)?.Current;
            fresh = new(version?.Memtable.PartBytes ?? []);
        }

        var rows = version?.Segments.Sum(segment => segment.Versions.Count(new SnapshotView(snapshot), segment.Count)) ?? 0;
        var stored = (version?.Runs ?? []).SelectMany(run => run.Descriptor.Indexes.Append(new(0, run.Descriptor.Data)));
        return [.. stored.Select(part => KeyValuePair.Create(part.Key, (long)part.Value.Length)).Concat(fresh)
            .GroupBy(part => part.Key, (oid, parts) => new StoreSize(oid, parts.Sum(part => part.Value), rows))];
    }

    /// <summary>Whether the view shows any version that one of the reads would have met.</summary>
    internal async Task<bool> HasChangedAsync(ReadSet reads, ChangesView changes)
    {
        foreach (var (shape, limits) in reads.Reads)
        {
            Pinned pinned;
            lock (_shard.Gate)
            {
                pinned = Pin(_shard.Stores.GetValueOrDefault(shape.StorageId));
            }

            try
            {
                var bounds = TableScan.UsableBounds(shape, limits);
                var asked = new ScanLimits([.. bounds.Select(bound => bound.Ordinal)], bounds,
                    limits.Index is { IsInverted: true } ? null : limits.Index);
                if (pinned.Version is not null
                    && await Read(pinned, shape, asked, changes, default).AnyAsync(block => HasRowWithin(block, bounds)))
                {
                    return true;
                }
            }
            finally
            {
                pinned.Version?.Unpin();
            }
        }

        return false;
    }

    private static bool HasRowWithin(RowBlock block, ColumnBound[] bounds) => (block.Visible ?? Enumerable.Range(0, block.Count))
        .Any(row => bounds.All(bound => block.Read(bound.Ordinal).GetValue(row) is { } value && bound.Overlaps(value, value)));

    private static IAsyncEnumerable<RowBlock> Read(
        Pinned pinned, TableShape shape, ScanLimits limits, RowView view, CancellationToken cancellation) =>
        limits.Index is { } index
            ? new IndexScan(shape, limits.Ordinals, index, view).ReadAsync(pinned.Version!, cancellation)
            : new TableScan(shape, limits, view).ReadAsync(pinned.Version!, pinned.FreshRows, cancellation);

    private static Pinned Pin(TableStore? store) => store is null ? default : new(store.Current.Pin(), store.Current.Memtable.Count, null);

    /// <summary>Fails if the reader's own load must first become a run.</summary>
    private bool TryPin(TableShape shape, ScanLimits limits, Snapshot snapshot, out Pinned pinned, out Task obstacle)
    {
        (pinned, obstacle) = (default, Task.CompletedTask);
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            _shard.RequireWithinHorizon(snapshot);
            var (store, own) = (_shard.Stores.GetValueOrDefault(shape.StorageId), _shard.Transactions.Find(snapshot.Transaction));
            if (store is { Loads.Count: > 0 } && store.Loads.Exists(load => load.Owner == own && load.First.IsSeenBy(snapshot)))
            {
                obstacle = new Loads(_shard).Seal(store, own!.WorkIn(store));
                return false;
            }

            if (store is not null)
            {
                own?.EnsureNothingLost(store);
            }

            own?.Reads?.Add(shape, limits, snapshot.Timestamp);
            pinned = Pin(store);

            // An index read waits only when it meets a committing writer's row. A whole scan is sure to, and waits for all at once.
            if (store is not null && limits.Index is null)
            {
                pinned = pinned with { Commits = CommitsIn(store, snapshot) };
            }

            return true;
        }
    }

    private List<Task>? CommitsIn(TableStore store, Snapshot snapshot)
    {
        List<Task>? commits = null;
        foreach (var open in _shard.Transactions.All)
        {
            if (open.OutcomeFor(snapshot) is { } outcome && open.Work.ContainsKey(store))
            {
                (commits ??= []).Add(outcome);
            }
        }

        return commits;
    }

    private readonly record struct Pinned(StoreVersion? Version, int FreshRows, List<Task>? Commits)
    {
        public async ValueTask WhenSettledAsync(CancellationToken cancellation)
        {
            for (var i = 0; i < Commits?.Count; i++)
            {
                await Commits[i].WaitAsync(cancellation);
            }
        }
    }
}
