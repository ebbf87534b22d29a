using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;

namespace Granary.Storage.Upkeep;

/// <summary>A store, and the database whose catalog should name it.</summary>
public readonly record struct StoreName(int DatabaseOid, int StorageId);

/// <summary>A shard's housekeeping: what is due, checkpoints, and deleting what nothing needs.</summary>
public sealed class ShardUpkeep
{
    /// <summary>A smaller memtable is cheaper to copy into each checkpoint than to keep as a run.</summary>
    private const long WorthFlushingBytes = 256 << 10;

    private readonly ShardState _shard;

    internal ShardUpkeep(ShardState shard) => _shard = shard;

    public bool IsCheckpointDue => _shard.Journal.IsLongerThan(_shard.Services.MaxLogBytes);

    /// <summary>Forgets the stamps that no snapshot from this timestamp on can tell apart. Older snapshots are refused.</summary>
    public void Settle(long horizon)
    {
        lock (_shard.Gate)
        {
            _shard.Horizon = Math.Max(_shard.Horizon, horizon);
            foreach (var store in _shard.Stores.Values)
            {
                store.Settle(_shard.Horizon);
            }
        }
    }

    /// <summary>Notices a disk that others have filled, or have made room on.</summary>
    public void MeasureDisk() => _shard.Services.Logs.Room?.Measure();

    /// <summary>The stores whose memtable is too large, and the largest if all together are.</summary>
    public StoreName[] DueFlushes()
    {
        lock (_shard.Gate)
        {
            var stores = _shard.Stores.Values;
            var largest = stores.Sum(store => store.FreshBytes) > _shard.Services.MaxMemtableBytes
                ? stores.MaxBy(store => store.FreshBytes)
                : null;
            return Names(store => store == largest || store.FreshBytes > store.FlushBytes);
        }
    }

    public StoreName[] DueMerges() => Names(store => MergePolicy.Due(store.Current.Runs, _shard.Services).Length > 0);

    public StoreName[] DueColdRewrites() =>
        Names(store => Array.Exists(store.Current.Runs, run => run.Descriptor.IsCold && MergePolicy.IsStale(run)));

    /// <summary>The stores to flush before a checkpoint.</summary>
    public StoreName[] WorthFlushing() => Names(store => store.Current.Memtable.Size > WorthFlushingBytes);

    public Task CheckpointAsync()
    {
        lock (_shard.Gate)
        {
            var image = ChangeWriter.Image(_shard);
            _shard.Services.Logs.Room?.RequireForLog(image.Length);
            _shard.Journal.Checkpoint(image);
        }

        return _shard.Journal.FlushAsync();
    }

    /// <summary>
    /// The stores and indexes whose first user has ended. If a catalog that is read after this call does not name one, it never will.
    /// </summary>
    public (StoreName Store, int[] IndexOids)[] Unclaimed()
    {
        lock (_shard.Gate)
        {
            return
            [
                .. _shard.Stores.Values.Where(store => !store.IsClaimed(store.StorageId)).Select(store => (
                    NameOf(store),
                    store.Current.Segments.SelectMany(segment => segment.IndexOids).Distinct().Where(oid => !store.IsClaimed(oid))
                        .ToArray())),
            ];
        }
    }

    /// <summary>Deletes a store that no catalog names, unless an open transaction has written to it.</summary>
    public void Drop(int storageId)
    {
        lock (_shard.Gate)
        {
            if (!_shard.Stores.TryGetValue(storageId, out var store) || _shard.Transactions.All.Any(open => open.Work.ContainsKey(store)))
            {
                return;
            }

            var garbage = store.Replace(store.Current.Runs, [], _shard.NewMemtable());
            store.IsDropped = true;
            _shard.Stores.Remove(storageId);
            _shard.Dropped.Add(store);
            _shard.Objects.Doomed.UnionWith(garbage.Where(name => name.IsCold));
            _shard.Journal.Record(new ChangeWriter().Store(store).DropStore().Objects(ChangeStep.Doomed, garbage).ToBytes());
        }
    }

    /// <summary>Finds the objects that an earlier owner left behind. Only at recovery, when no upload is under way.</summary>
    public async Task FindGarbageAsync()
    {
        var hot = await _shard.Objects.Hot.ListAsync(CancellationToken.None);
        if (_shard.Journal.Lease is { } lease && !await lease.WhenHeldAsync())
        {
            // The list may hold a successor's objects.
            throw StorageErrors.Restarted();
        }

        lock (_shard.Gate)
        {
            var named = _shard.Stores.Values.SelectMany(store => store.Current.Runs).SelectMany(run => run.Descriptor.Objects);
            foreach (var name in hot.Select(listed => new ObjectName(0, listed.Name)).Concat(_shard.Objects.Doomed)
                .Except(named.Select(ObjectName.Of).SelectMany(name => new[] { name, name.Footer })))
            {
                _shard.Objects.Deletable.Enqueue(name);
            }
        }
    }

    /// <summary>
    /// Deletes the objects that no reader needs, of both tiers or of one. After a failure it skips that tablespace, and at the end throws
    /// the failure.
    /// </summary>
    public async Task DeleteGarbageAsync(CancellationToken cancellation, bool? cold = null)
    {
        if (TakeGarbage(cold) is not [_, ..] garbage)
        {
            return;
        }

        await _shard.Sharing.SpareAsync(garbage);
        await _shard.Journal.FlushAsync();
        var (deleted, failures) = (new List<ObjectName>(), new Dictionary<int, SqlException>());
        foreach (var name in garbage.Where(name => !failures.ContainsKey(name.TablespaceOid)))
        {
            try
            {
                await _shard.Objects.DeleteAsync(name, cancellation);
                deleted.Add(name);
            }
            catch (SqlException error)
            {
                failures[name.TablespaceOid] = error;
            }
        }

        garbage.Except(deleted).ToList().ForEach(_shard.Objects.Deletable.Enqueue);
        lock (_shard.Gate)
        {
            _shard.Objects.Doomed.ExceptWith(deleted);
            _shard.Journal.Record(new ChangeWriter().Objects(ChangeStep.Deleted, deleted).ToBytes());
        }

        if (failures.Count > 0)
        {
            throw failures.Values.First();
        }
    }

    /// <summary>A store's committed runs, each with the number of its rows that are deleted, and if it is cold its whole key.</summary>
    public (RunDescriptor Run, int DeletedRows, string? ColdKey)[] ListRuns(int storageId)
    {
        lock (_shard.Gate)
        {
            var runs = _shard.Stores.GetValueOrDefault(storageId)?.Current.Runs ?? [];
            return [.. runs.Where(run => run.IsCommitted)
                .Select(run => (run.Descriptor, run.Versions.DeletedCount, ColdKeyOf(run.Descriptor)))];
        }

        string? ColdKeyOf(RunDescriptor run) => run.IsCold ? _shard.Objects.Find(run.Data.TablespaceOid)!.KeyPrefix + run.Data.Key : null;
    }

    /// <summary>The bytes of the committed runs of one tier.</summary>
    public long CountBytes(bool cold)
    {
        lock (_shard.Gate)
        {
            return _shard.Stores.Values.SelectMany(store => store.Current.Runs)
                .Where(run => run.IsCommitted && run.Descriptor.IsCold == cold)
                .Sum(run => (long)run.Descriptor.Data.Length);
        }
    }

    /// <summary>Counts the versions that are not yet known to be garbage.</summary>
    public long EstimateRows(int storageId)
    {
        lock (_shard.Gate)
        {
            return _shard.Stores.TryGetValue(storageId, out var store)
                ? store.Current.Segments.Sum(segment => (long)segment.Count - segment.Versions.GoneCount)
                    + store.Loads.Sum(load => load.Rows.Count)
                : 0;
        }
    }

    private static StoreName NameOf(TableStore store) => new(store.DatabaseOid, store.StorageId);

    private StoreName[] Names(Func<TableStore, bool> chosen)
    {
        lock (_shard.Gate)
        {
            return [.. _shard.Stores.Values.Where(chosen).Select(NameOf)];
        }
    }

    private List<ObjectName> TakeGarbage(bool? cold)
    {
        var garbage = new List<ObjectName>();
        lock (_shard.Gate)
        {
            foreach (var store in _shard.Stores.Values.Concat(_shard.Dropped))
            {
                store.ReleaseRetired(_shard.Objects.Deletable.Enqueue);
            }

            _shard.Dropped.RemoveAll(store => !store.HasRetired);
            for (var left = _shard.Objects.Deletable.Count; left > 0 && _shard.Objects.Deletable.TryDequeue(out var name); left--)
            {
                (name.IsCold == (cold ?? name.IsCold) ? garbage.Add : (Action<ObjectName>)_shard.Objects.Deletable.Enqueue)(name);
            }
        }

        return garbage;
    }
}
