using System.Runtime.InteropServices;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;

namespace Granary.Storage.Upkeep;

/// <summary>Rows that change segment: for each row of <paramref name="From"/>, its position in <paramref name="To"/>, or -1.</summary>
internal readonly record struct RowMove(Segment From, int[] Positions, Segment To);

/// <summary>A turn at replacing a store's segments. Readers and writers go on meanwhile, and meet the result in one switch.</summary>
internal sealed class StoreJob : IDisposable
{
    private readonly ShardState _shard;
    private readonly StoreVersion _pinned;

    private StoreJob(ShardState shard, TableStore store)
    {
        (_shard, Store) = (shard, store);
        lock (shard.Gate)
        {
            store.Settle(shard.Horizon);
            (_pinned, FreshRows, Horizon) = (store.Current.Pin(), store.Current.Memtable.Count, shard.Horizon);
        }
    }

    public TableStore Store { get; }

    /// <summary>The runs when the turn began.</summary>
    public Run[] Runs => _pinned.Runs;

    public Memtable Memtable => _pinned.Memtable;

    public int FreshRows { get; }

    public long Horizon { get; }

    /// <summary>Waits for the store's turn; null if the shard has no such store.</summary>
    public static async Task<StoreJob?> StartAsync(ShardState shard, int storageId, CancellationToken cancellation)
    {
        TableStore? store;
        lock (shard.Gate)
        {
            shard.EnsureRunning();
            store = shard.Stores.GetValueOrDefault(storageId);
        }

        if (store is null)
        {
            return null;
        }

        await store.Upkeep.WaitAsync(cancellation);
        return new StoreJob(shard, store);
    }

    /// <summary>
    /// Under the gate: replaces runs, and the memtable if one is given, and logs that. It does nothing if the store was dropped or
    /// a run to remove is gone. Open transactions name rows by position, so they follow the moves, and prepared ones are logged anew.
    /// </summary>
    public void Switch(Run[] removed, Run[] added, RunUpload? upload, Memtable? memtable = null, params RowMove[] moves)
    {
        _shard.EnsureRunning();
        if (Store.IsDropped || removed.Except(Store.Current.Runs).Any())
        {
            return;
        }

        var garbage = Store.Replace(removed, added, memtable);
        _shard.Objects.Doomed.UnionWith(garbage.Where(name => name.IsCold));
        upload?.Keep();
        var prepared = new List<(long, Bytes)>();
        foreach (var open in _shard.Transactions.All)
        {
            if (open.Work.TryGetValue(Store, out var work))
            {
                Follow(work.Removed, moves);
                Follow(work.Inserted, moves);
                prepared.AddRange(open.IsPrepared ? [(open.Id, ChangeWriter.Of(open))] : []);
            }
        }

        var change = new ChangeWriter().Marks(_shard).Store(Store).Runs(removed, added).Objects(ChangeStep.Doomed, garbage);
        _shard.Journal.Record((memtable is null ? change : change.Memtable(memtable)).ToBytes(), prepared);
    }

    /// <summary>Takes the gate, and switches a run to other objects.</summary>
    public void Redescribe(Run run, RunDescriptor descriptor, RunUpload? upload)
    {
        lock (_shard.Gate)
        {
            Switch([run], [run.With(descriptor)], upload);
        }
    }

    /// <summary>Gives the turn up for slow work on the pinned runs. A switch afterwards does nothing if they were replaced.</summary>
    public async Task<T> AsideAsync<T>(Func<Task<T>> work)
    {
        Store.Upkeep.Release();
        try
        {
            return await work();
        }
        finally
        {
            await Store.Upkeep.WaitAsync(CancellationToken.None);
        }
    }

    public void Dispose()
    {
        _pinned.Unpin();
        Store.Upkeep.Release();
    }

    private static void Follow(List<long> locators, RowMove[] moves)
    {
        foreach (ref var locator in CollectionsMarshal.AsSpan(locators))
        {
            foreach (var (from, positions, to) in moves)
            {
                var row = Segment.RowOf(locator);
                if (Segment.SegmentOf(locator) == from.Id && row < positions.Length && positions[row] >= 0)
                {
                    locator = to.LocatorOf(positions[row]);
                }
            }
        }
    }
}
