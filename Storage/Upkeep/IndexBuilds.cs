using Granary.Storage.Indexes;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Upkeep;

/// <summary>Adds an index to the rows that a store already has, and removes one.</summary>
public sealed class IndexBuilds
{
    private readonly ShardState _shard;

    internal IndexBuilds(ShardState shard) => _shard = shard;

    /// <summary>
    /// Gives every version its entry, durably. <paramref name="computeKeys"/> gets whole rows, and gives NULL for those to leave out.
    /// Rows that others write meanwhile must bring their own keys.
    /// </summary>
    public async Task BuildAsync(
        Caller caller, TableShape shape, IndexShape index, Func<Batch, Column<Bytes>> computeKeys, CancellationToken cancellation)
    {
        Task sealing;
        lock (_shard.Gate)
        {
            var transaction = _shard.Join(caller);
            var store = _shard.StoreOf(shape.StorageId, caller.DatabaseOid);
            store.Claim(shape with { Indexes = [index] }, transaction);
            sealing = new Loads(_shard).Seal(store, transaction.WorkIn(store));
        }

        await sealing;
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation) ?? throw StorageErrors.Restarted();
        foreach (var run in job.Runs)
        {
            using var spill = _shard.Services.NewSpill?.Invoke();
            var entries = new IndexWriter(spill, _shard.Services.MaxIndexBytes);
            await ComputeAsync(run, run.Count, (keys, rows) => entries.Add(keys, rows));
            if (!entries.IsEmpty)
            {
                using var upload = new RunUpload(_shard, run.Descriptor.Data.TablespaceOid, cancellation);

                // The object is in memory until it is stored.
                using var turn = await _shard.Services.TakeTurnAsync(entries.PlainBytes, run.Descriptor.IsCold, cancellation);
                job.Redescribe(run, await upload.AddIndexAsync(shape, run.Descriptor, index.Oid, entries), upload);
            }
        }

        await ComputeAsync(job.Memtable, job.FreshRows, (keys, rows) => AddKeys(job.Memtable, index.Oid, keys, rows));
        lock (_shard.Gate)
        {
            job.Switch([], [], upload: null, job.Memtable);
        }

        await _shard.Journal.FlushAsync();

        async Task ComputeAsync(Segment segment, int count, Action<Column<Bytes>, int[]> add)
        {
            foreach (var rows in segment.Versions.SelectAll(AllVersionsView.Instance, count).Chunk(RunRewrites.StepRows))
            {
                cancellation.ThrowIfCancellationRequested();
                add(computeKeys(new Batch(await segment.TakeAsync(shape, shape.AllOrdinals, rows, cancellation), rows.Length)), rows);
            }
        }
    }

    /// <summary>Deletes an index that no catalog names. The memtable's part is not logged: if it comes back, it is dropped again.</summary>
    public async Task DropAsync(int storageId, int indexOid)
    {
        using var job = await StoreJob.StartAsync(_shard, storageId, CancellationToken.None);
        if (job is null)
        {
            return;
        }

        foreach (var run in job.Runs.Where(run => run.Descriptor.Indexes.ContainsKey(indexOid)))
        {
            job.Redescribe(run, run.Descriptor with { Indexes = run.Descriptor.Indexes.Remove(indexOid) }, upload: null);
        }

        lock (_shard.Gate)
        {
            job.Memtable.RemoveIndex(indexOid);
        }
    }

    private void AddKeys(Memtable memtable, int indexOid, Column<Bytes> keys, int[] rows)
    {
        lock (_shard.Gate)
        {
            for (var i = 0; i < rows.Length; i++)
            {
                if (!keys.IsNull(i) && memtable.Index(indexOid)?.KeyAt(rows[i]) is null)
                {
                    memtable.AddKey(indexOid, rows[i], keys.Values[i], _shard.Horizon);
                }
            }
        }
    }
}
