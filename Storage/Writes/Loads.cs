using System.Runtime.ExceptionServices;
using Granary.Storage.Indexes;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;
using Granary.Storage.Upkeep;
using Granary.Storage.Versions;

namespace Granary.Storage.Writes;

/// <summary>
/// Places inserted rows: a few in the memtable, many in a buffer that is sealed as a run when it is full, read or committed.
/// </summary>
internal readonly struct Loads(ShardState shard)
{
    /// <summary>A batch this large starts a load, and so does any once its transaction has inserted eight times as much.</summary>
    private const int LoadingRows = 32;

    /// <summary>A transaction with this many rows in a memtable gets runs for smaller loads, because no flush can take its rows.</summary>
    private const int MaxPendingRows = 100_000;

    private static bool IsLoad(Batch rows, ShardTransaction transaction) =>
        rows.Count >= LoadingRows || transaction.InsertedRows >= 8 * LoadingRows;

    /// <summary>Under the gate.</summary>
    public void Insert(TableStore store, StoreChange change, Stamp stamp)
    {
        var (rows, transaction) = (change.Inserted!, stamp.Owner!);
        var work = transaction.WorkIn(store);
        if (work.Load?.Accepts(change.Shape, change.InsertedIds is not null) == false)
        {
            _ = Seal(store, work);
        }

        if (work.Load is null && !IsLoad(rows, transaction))
        {
            AddToMemtable(store, work, change, _ => stamp);
        }
        else
        {
            if (work.Load is null)
            {
                store.Loads.Add(work.Load = new LoadBuffer(change.Shape, stamp, change.InsertedIds is not null));
            }

            var before = work.Load.Size;
            work.Load.Append(rows, change.InsertedIds, change.Entries, stamp);
            shard.Services.CountLoadBytes(work.Load.Size - before);
        }

        transaction.InsertedRows += rows.Count;
    }

    /// <summary>Seals a buffer that has just grown if it is full, or else the shard's largest if memory is short. Under the gate.</summary>
    public Task Relieve(TableStore store, StoreWork grown)
    {
        if (grown.Load?.Size >= shard.Services.MaxRunBytes)
        {
            return Seal(store, grown);
        }

        if (grown.Load is null || !shard.Services.LoadsAreOverBudget)
        {
            return Task.CompletedTask;
        }

        // While another shard's idle load holds the budget, this one keeps a small share, or it would write only tiny runs.
        var open = shard.Transactions.All.SelectMany(transaction => transaction.Work).Where(entry => entry.Value.Load is not null).ToList();
        var largest = open.MaxBy(entry => entry.Value.Load!.Size);
        return open.Sum(entry => entry.Value.Load!.Size) > shard.Services.MaxLoadBytes / 16
            ? Seal(largest.Key, largest.Value)
            : Task.CompletedTask;
    }

    /// <summary>Under the gate. The task ends when all the transaction's rows in the store are in its segments.</summary>
    public Task Seal(TableStore store, StoreWork work)
    {
        if (work.Load is not { } load)
        {
            return work.Sealing;
        }

        work.Load = null;
        var fewRows = shard.Services.MinLoadRows / (work.Inserted.Count < MaxPendingRows ? 1 : 16);
        if (load.Rows.Count < fewRows && load.Size < shard.Services.MaxRunBytes / 16)
        {
            var entries = Enumerable.Range(0, load.Shape.Indexes.Length).Select(index => new IndexEntries(load.Keys(index)));
            var change = new StoreChange(load.Shape)
            {
                Inserted = load.Rows.Build(),
                InsertedIds = load.Rows.Ids?.Values,
                Entries = [.. entries],
            };
            AddToMemtable(store, work, change, load.StampAt);
            Remove(store, load);
            return work.Sealing;
        }

        var (self, earlier) = (this, work.Sealing);
        return work.Sealing = Task.Factory
            .StartNew(
                () => self.WriteRunAsync(store, work, load, earlier),
                default, TaskCreationOptions.DenyChildAttach, shard.Services.Scheduler)
            .Unwrap();
    }

    public async ValueTask SealAllAsync(ShardTransaction transaction)
    {
        while (NextToSeal(transaction) is { } sealing)
        {
            await sealing;
        }
    }

    /// <summary>Frees the buffer and the runs of loads that were rolled back whole. Under the gate.</summary>
    public void DiscardAborted(TableStore store, StoreWork work)
    {
        if (work.Load is { First.IsAborted: true })
        {
            Remove(store, work.Load);
            work.Load = null;
        }

        if (Array.FindAll(store.Current.Runs, run => run.Versions.Created is { IsAborted: true }) is [_, ..] aborted)
        {
            store.Replace(aborted, []);
        }
    }

    private Task? NextToSeal(ShardTransaction transaction)
    {
        lock (shard.Gate)
        {
            foreach (var (store, work) in transaction.Work)
            {
                if (Seal(store, work) is { IsCompletedSuccessfully: false } sealing)
                {
                    return sealing;
                }
            }

            return null;
        }
    }

    private void AddToMemtable(TableStore store, StoreWork work, StoreChange change, Func<int, Stamp> stampOf)
    {
        var (memtable, rows) = (store.Current.Memtable, RowFormat.Encode(change.Inserted!));
        var firstId = change.InsertedIds is null ? shard.NewRowIds(rows.Length) : 0;
        for (var i = 0; i < rows.Length; i++)
        {
            var row = memtable.Add(change.InsertedIds?[i] ?? firstId + i, rows[i], stampOf(i));
            work.Inserted.Add(memtable.LocatorOf(row));
            for (var index = 0; index < change.Entries.Length; index++)
            {
                if (change.Entries[index].Keys is var keys && !keys.IsNull(i))
                {
                    memtable.AddKey(change.Shape.Indexes[index].Oid, row, keys.Values[i], shard.Horizon);
                }
            }
        }
    }

    private void Remove(TableStore store, LoadBuffer load)
    {
        if (store.Loads.Remove(load))
        {
            shard.Services.CountLoadBytes(-load.Size);
        }
    }

    private async Task WriteRunAsync(TableStore store, StoreWork work, LoadBuffer load, Task earlier)
    {
        try
        {
            await earlier;
            using var upload = new RunUpload(shard, tablespaceOid: 0, CancellationToken.None);
            var runs = new List<Run>();
            foreach (var (bucket, order) in load.Rows.Order())
            {
                runs.Add(await upload.WriteRunAsync(
                    load.Shape, load.Rows.InOrder(order, new ShardWrites(shard).ReserveRowIds), bucket,
                    IndexesOf(load, order).ToAsyncEnumerable(), BirthsOf(load, order)));
            }

            lock (shard.Gate)
            {
                Remove(store, load);
                if (load.First.IsPending)
                {
                    store.Replace([], runs);
                    upload.Keep();
                }
            }
        }
        catch (Exception error)
        {
            lock (shard.Gate)
            {
                Remove(store, load);
                work.Loss ??= ExceptionDispatchInfo.Capture(error);
            }

            throw;
        }
    }

    private static RowVersions BirthsOf(LoadBuffer load, int[] order)
    {
        var versions = new RowVersions { Created = load.First };
        for (var place = 0; place < order.Length; place++)
        {
            if (load.StampAt(order[place]) is var stamp && stamp != load.First)
            {
                versions.SetBirth(place, stamp);
            }
        }

        return versions;
    }

    private static IEnumerable<(int, IndexWriter)> IndexesOf(LoadBuffer load, int[] order)
    {
        int[] places = [.. Enumerable.Range(0, load.Shape.Indexes.Length == 0 ? 0 : order.Length)];
        for (var index = 0; index < load.Shape.Indexes.Length; index++)
        {
            var writer = new IndexWriter();
            writer.Add(load.Keys(index).Take(order).As<Bytes>(), places);
            yield return (load.Shape.Indexes[index].Oid, writer);
        }
    }
}
