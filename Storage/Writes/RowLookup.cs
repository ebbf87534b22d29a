using System.Runtime.InteropServices;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;
using Granary.Storage.Versions;

namespace Granary.Storage.Writes;

/// <summary>A row as a writer finds it: its newest version, if it has one, and else the removal of its last.</summary>
internal readonly record struct FoundRow(RowRef? Newest, Stamp? Removal);

/// <summary>
/// Finds a store's newest rows, by id or by key, for a writer. Runs cannot be read under the gate, so a call takes turns:
/// <see cref="PrepareAsync"/> searches the runs, then the caller decides under the gate, and goes round again if the runs have
/// changed or something more must be searched.
/// </summary>
internal sealed class RowLookup : IDisposable
{
    private readonly ShardState _shard;
    private readonly ShardTransaction _transaction;
    private StoreVersion? _version;
    private List<KeySearch>? _searches;
    private Dictionary<long, List<RowRef>?>? _runRowsById;
    private List<long>? _wantedIds;
    private bool _wantsSealing;

    /// <summary>Under the gate.</summary>
    public RowLookup(ShardState shard, ShardTransaction transaction, TableShape shape)
    {
        (_shard, _transaction, Shape) = (shard, transaction, shape);
        Store = shard.StoreOf(shape.StorageId, transaction.DatabaseOid);
        Store.Claim(shape, transaction);
    }

    public TableShape Shape { get; }

    public TableStore Store { get; }

    /// <summary>Whether what was found so far is complete and still true. Under the gate.</summary>
    public bool IsReady => _version == Store.Current && _wantedIds is null && !_wantsSealing;

    /// <summary>Prepares, and decides under the gate, until <paramref name="decide"/> gives an answer.</summary>
    public static async ValueTask<T> SettleAsync<T>(RowLookup[] lookups, Func<T?> decide)
        where T : struct
    {
        while (true)
        {
            foreach (var lookup in lookups)
            {
                await lookup.PrepareAsync();
            }

            lock (lookups[0]._shard.Gate)
            {
                lookups[0]._shard.EnsureRunning();
                lookups[0]._transaction.EnsureActive();
                Array.ForEach(lookups, static lookup => lookup._transaction.EnsureNothingLost(lookup.Store));
                if (Array.TrueForAll(lookups, lookup => lookup.IsReady) && decide() is { } answer)
                {
                    return answer;
                }
            }
        }
    }

    public KeySearch Search(int indexOid, IndexEntries entries, bool wantsIds)
    {
        var search = new KeySearch(indexOid, entries, wantsIds);
        (_searches ??= []).Add(search);
        return search;
    }

    /// <summary>Asks for the transaction's own load to be sealed before the next turn.</summary>
    public void WantSealing() => _wantsSealing = true;

    public LockKey LockKeyOf(long rowId) => new(Store.StorageId, rowId);

    /// <summary>Under the gate. The answer counts only if the lookup is still ready afterwards.</summary>
    public FoundRow Find(long rowId, long locator)
    {
        Stamp? removal = null;
        if (_version!.Resolve(locator) is { } hinted && IsNewest(hinted, ref removal))
        {
            return new FoundRow(hinted, null);
        }

        var memtable = _version.Memtable;
        for (var row = memtable.Newest(rowId); row >= 0; row = memtable.Older(row))
        {
            if (IsNewest(new RowRef(memtable, row), ref removal))
            {
                return new FoundRow(new RowRef(memtable, row), null);
            }
        }

        List<RowRef>? inRuns = null;
        if (_version.Runs.Length > 0 && _runRowsById?.TryGetValue(rowId, out inRuns) != true)
        {
            (_wantedIds ??= []).Add(rowId);
            return default;
        }

        foreach (var row in CollectionsMarshal.AsSpan(inRuns))
        {
            if (IsNewest(row, ref removal))
            {
                return new FoundRow(row, null);
            }
        }

        _wantsSealing |= Store.Loads.Exists(load => load.Owner == _transaction);
        return new FoundRow(null, removal);
    }

    public void Dispose() => _version?.Unpin();

    /// <summary>If the version is not the newest because it was removed, keeps the later of that removal and the one given.</summary>
    private bool IsNewest(RowRef row, ref Stamp? removal)
    {
        var (birth, death) = (row.Birth, row.Death);
        if (row.IsGone || birth?.CountsFor(_transaction) == false)
        {
            return false;
        }

        if (death?.CountsFor(_transaction) != true)
        {
            return true;
        }

        var isLater = removal is null || (death.IsPending ? !removal.IsPending || death.Command >= removal.Command
            : !removal.IsPending && (death.Timestamp, death.Command).CompareTo((removal.Timestamp, removal.Command)) > 0);
        removal = isLater ? death : removal;
        return false;
    }

    private async ValueTask PrepareAsync()
    {
        if (_wantsSealing)
        {
            Task sealing;
            lock (_shard.Gate)
            {
                sealing = new Loads(_shard).Seal(Store, _transaction.WorkIn(Store));
            }

            await sealing;
            _wantsSealing = false;
        }

        if (Repin() && _searches is not null)
        {
            foreach (var search in _searches)
            {
                await search.SearchRunsAsync(Shape, _version!.Runs);
            }
        }

        if (_wantedIds is not null)
        {
            await SearchIdsAsync([.. _wantedIds.Distinct().Order()]);
            _wantedIds = null;
        }
    }

    private bool Repin()
    {
        lock (_shard.Gate)
        {
            if (_version == Store.Current)
            {
                return false;
            }

            _version?.Unpin();
            (_version, _runRowsById) = (Store.Current.Pin(), null);
            return true;
        }
    }

    private async Task SearchIdsAsync(long[] ids)
    {
        var found = _runRowsById ??= [];
        Array.ForEach(ids, id => found[id] = null);
        foreach (var run in _version!.Runs)
        {
            await run.FindIdsAsync(ids, (id, row) => (found[id] ??= []).Add(row), CancellationToken.None);
        }
    }
}
