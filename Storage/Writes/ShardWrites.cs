using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;

namespace Granary.Storage.Writes;

/// <summary>Inserts and removes a shard's rows.</summary>
public sealed class ShardWrites
{
    /// <summary>Writers wait for a flush or merge in progress once the memtable is this many times too large.</summary>
    private const int BackPressureFactor = 3;

    private readonly ShardState _shard;

    internal ShardWrites(ShardState shard) => _shard = shard;

    public long ReserveRowIds(int count)
    {
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            return _shard.NewRowIds(count);
        }
    }

    /// <summary>Applies all the changes, or none and says why. Repeating a call that was applied does nothing.</summary>
    public async ValueTask<Attempt<WriteRefusal?>> WriteAsync(Caller caller, StoreChange[] changes, Snapshot snapshot)
    {
        if (changes.Length > 0 && _shard.Services.Logs.Room is { IsFull: true } room)
        {
            room.Require(0);
        }

        ShardTransaction transaction;
        var lookups = new RowLookup[changes.Length];
        lock (_shard.Gate)
        {
            transaction = _shard.Join(caller);
            for (var i = 0; i < changes.Length; i++)
            {
                lookups[i] = new RowLookup(_shard, transaction, changes[i].Shape);
            }
        }

        try
        {
            foreach (var lookup in lookups)
            {
                if (lookup.Store.FreshBytes > BackPressureFactor * lookup.Store.FlushBytes)
                {
                    await lookup.Store.Upkeep.WaitAsync();
                    lookup.Store.Upkeep.Release();
                }
            }

            var write = new Write(_shard, transaction, caller, snapshot, changes, lookups);
            var attempt = changes.Length == 0 ? default : await RowLookup.SettleAsync(lookups, write.Decide);
            await write.Relief;
            return attempt;
        }
        finally
        {
            Array.ForEach(lookups, lookup => lookup.Dispose());
        }
    }

    /// <summary>One call: it checks everything first, and changes anything only if all is well.</summary>
    private sealed class Write(
        ShardState shard, ShardTransaction transaction, Caller caller, Snapshot snapshot, StoreChange[] changes, RowLookup[] lookups)
    {
        private readonly KeySearch[][] _uniqueKeys = [.. changes.Select((change, i) => UniqueKeysOf(change, lookups[i]))];
        private readonly RowRef[][] _removed = Array.ConvertAll(changes, change => new RowRef[change.Removed?.Ids.Length ?? 0]);
        private readonly HashSet<long> _removedLocators = [];

        /// <summary>Ends when a load that this write made too large has been written out.</summary>
        public Task Relief { get; private set; } = Task.CompletedTask;

        public Attempt<WriteRefusal?>? Decide()
        {
            if (transaction.Writes.Contains(caller.Sequence))
            {
                return new Attempt<WriteRefusal?>(null);
            }

            Attempt<WriteRefusal?>? obstacle = null;
            _removedLocators.Clear();
            for (var i = 0; i < changes.Length; i++)
            {
                obstacle ??= CheckRemovals(i);
            }

            if (!Array.TrueForAll(lookups, lookup => lookup.IsReady))
            {
                return null;
            }

            return obstacle ?? CheckUniqueKeys() ?? Apply();
        }

        private static KeySearch[] UniqueKeysOf(StoreChange change, RowLookup lookup) =>
        [
            .. change.Shape.Indexes.Zip(change.Entries).Where(pair => pair.First.IsEnforced)
                .Select(pair => lookup.Search(pair.First.Oid, pair.Second, wantsIds: false)),
        ];

        private static Attempt<WriteRefusal?> WaitFor(ShardTransaction other) => new(null, new Blocked([other.Id], other.Releases));

        private Attempt<WriteRefusal?>? CheckRemovals(int position)
        {
            var (change, lookup) = (changes[position], lookups[position]);
            Attempt<WriteRefusal?>? obstacle = null;

            // Every row is looked for even after an obstacle, so that one search of the runs serves them all.
            for (var i = 0; i < _removed[position].Length; i++)
            {
                var (key, locator) = (lookup.LockKeyOf(change.Removed!.Ids[i]), change.Removed.Locators[i]);
                if (lookup.Find(key.Id, locator).Newest is not { } row || !MayRemove(row, key, locator, change))
                {
                    obstacle ??= change.IsLockedElsewhere && CommitterIn(lookup.Store) is { } maker
                        ? WaitFor(maker)
                        : new(new RowsChanged());
                }
                else if (shard.Locks.Blockers(key, change.Lock, transaction, row.Death) is { } blocked)
                {
                    obstacle ??= new(null, blocked);
                }
                else
                {
                    _removed[position][i] = _removedLocators.Add(row.Locator)
                        ? row
                        : throw new InvalidOperationException("A write removes one row twice.");
                }
            }

            return obstacle;
        }

        /// <summary>A replica may not yet have heard of the commit that made a row, which the writer has seen on the first copy.</summary>
        private ShardTransaction? CommitterIn(TableStore store) =>
            shard.Transactions.All.FirstOrDefault(other => other.IsCommitting && other.Work.ContainsKey(store));

        private bool MayRemove(RowRef newest, LockKey key, long locator, StoreChange change) =>
            change.IsLockedElsewhere || newest.Birth is not { } birth || birth.IsSeenBy(snapshot)
            || (birth.Owner == transaction ? newest.Locator == locator : shard.Locks.Holds(key, change.Lock, transaction));

        private Attempt<WriteRefusal?>? CheckUniqueKeys()
        {
            var versions = new List<(RowRef Row, long Id)>();
            var sharesStores = lookups.Length > 1 && lookups.DistinctBy(lookup => lookup.Store).Count() < lookups.Length;
            HashSet<(int, Bytes)>? seen = null;
            for (var position = 0; position < changes.Length; position++)
            {
                for (var row = 0; _uniqueKeys[position].Length > 0 && row < changes[position].Inserted!.Count; row++)
                {
                    foreach (var search in _uniqueKeys[position])
                    {
                        if (!search.Entries.MustBeUnique(row))
                        {
                            continue;
                        }

                        var key = (search.IndexOid, search.Entries.Keys.Values[row]);
                        var isRepeated = (sharesStores || !search.Ascends) && !(seen ??= []).Add(key);
                        var holder = isRepeated ? transaction : HolderOf(lookups[position].Store, search, row, versions);
                        if (holder is not null)
                        {
                            return holder == transaction ? new(new DuplicateKey(position, row, search.IndexOid)) : WaitFor(holder);
                        }
                    }
                }
            }

            return null;
        }

        /// <summary>The transaction on whose outcome a key depends; this one if the key is simply taken; null if it is free.</summary>
        private ShardTransaction? HolderOf(TableStore store, KeySearch search, int row, List<(RowRef Row, long Id)> versions)
        {
            search.Collect(row, store.Current.Memtable, versions);
            foreach (var (version, _) in versions)
            {
                var (birth, death) = (version.Birth, version.Death);
                if (!version.IsGone && death?.CountsFor(transaction) != true && !_removedLocators.Contains(version.Locator))
                {
                    return birth is { IsPending: true } ? birth.Owner : death?.Owner ?? transaction;
                }
            }

            foreach (var load in store.Loads)
            {
                if (load.Contains(search.IndexOid, search.Entries.Keys.Values[row]))
                {
                    return load.Owner;
                }
            }

            return null;
        }

        private Attempt<WriteRefusal?> Apply()
        {
            var loads = new Loads(shard);
            for (var position = 0; position < changes.Length; position++)
            {
                var (change, store) = (changes[position], lookups[position].Store);
                var (stamp, work) = (transaction.StampFor(caller, change.Lock), transaction.WorkIn(store));
                for (var i = 0; i < _removed[position].Length; i++)
                {
                    var (row, rowId) = (_removed[position][i], change.Removed!.Ids[i]);
                    row.Segment.Versions.SetDeath(row.Row, stamp);
                    work.Removed.Add(row.Locator);

                    // Others judge the row by the version that they can see, whose removal may have taken a weaker lock.
                    if (change.Lock == RowLockMode.Update && row.Birth is { IsPending: true, Mode: not RowLockMode.Update })
                    {
                        shard.Locks.Grant(lookups[position].LockKeyOf(rowId), stamp);
                    }
                    else if (row.Birth is not { IsPending: true })
                    {
                        shard.Locks.Supersede(lookups[position].LockKeyOf(rowId), stamp);
                    }

                    if (change.MovedTo?[i] is { TableOid: not 0 } place)
                    {
                        store.Forwards[rowId] = (stamp, place);
                    }
                }

                if (change.Inserted is { Count: > 0 })
                {
                    loads.Insert(store, change, stamp);
                    Relief = Relief.IsCompleted ? loads.Relieve(store, work) : Relief;
                }
            }

            transaction.Writes.Add(caller.Sequence);
            return default;
        }
    }
}
