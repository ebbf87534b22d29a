using Granary.Storage.Scans;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;

namespace Granary.Storage.Writes;

/// <summary>Locks a shard's rows and keys, and finds the newest rows by key. A call that is blocked keeps the locks that it got.</summary>
public sealed class ShardLocking
{
    private readonly ShardState _shard;

    internal ShardLocking(ShardState shard) => _shard = shard;

    public async ValueTask<Attempt<LockedRows?>> LockRowsAsync(
        Caller caller, TableShape shape, RowAddresses rows, RowLockMode mode, LockWait wait, Snapshot snapshot)
    {
        using var lookup = Start(caller, shape, out var transaction);
        var newer = new List<RowRef>();
        var attempt = await RowLookup.SettleAsync<Attempt<LockedRows?>>([lookup], () =>
        {
            FoundRow[] found = [.. rows.Ids.Select((id, i) => lookup.Find(id, rows.Locators[i]))];
            return lookup.IsReady ? Lock(found) : null;
        });
        return attempt.Value is { } locked ? new(locked with { Newer = await RowFetch.WholeRowsAsync(shape, newer, default) }) : attempt;

        Attempt<LockedRows?> Lock(FoundRow[] found)
        {
            var (states, locators, places) = (new RowState[found.Length], new long[found.Length], new List<RowPlace>());
            for (var i = 0; i < found.Length; i++)
            {
                var key = lookup.LockKeyOf(rows.Ids[i]);
                if (found[i].Newest is not { } row)
                {
                    states[i] = StateOfRemoved(lookup.Store, key.Id, found[i], places);
                }
                else if (_shard.Locks.Blockers(key, mode, transaction, row.Death) is not { } blocked)
                {
                    _shard.Locks.Grant(key, transaction.StampFor(caller, mode));
                    (states[i], locators[i]) = (StateOf(row, snapshot), row.Locator);
                    newer.AddRange(states[i] == RowState.Updated ? [row] : []);
                }
                else if (wait == LockWait.Block)
                {
                    return new(null, blocked);
                }
                else
                {
                    states[i] = wait == LockWait.Skip
                        ? RowState.Skipped
                        : throw new SqlException(SqlState.LockNotAvailable, $"could not obtain lock on row in relation \"{shape.Name}\"");
                }
            }

            return new(new LockedRows(states, locators, null, [.. places]));
        }
    }

    public async ValueTask<Attempt<KeyMatches?>> ProbeAsync(Caller caller, StoreProbe probe, Snapshot snapshot)
    {
        using var lookup = Start(caller, probe.Shape, out var transaction);
        var search = lookup.Search(probe.IndexOid, new IndexEntries(probe.Keys), wantsIds: true);
        var matches = new List<(int Position, RowRef Row, long Id, RowState State)>();
        var attempt = await RowLookup.SettleAsync([lookup], Match);
        if (attempt.Blocked is not null)
        {
            return attempt;
        }

        var rows = probe.WantsRows ? await RowFetch.WholeRowsAsync(probe.Shape, matches.ConvertAll(match => match.Row), default) : null;
        var addresses = new RowAddresses([.. matches.Select(match => match.Id)], [.. matches.Select(match => match.Row.Locator)]);
        return new(
            new KeyMatches([.. matches.Select(match => match.Position)], addresses, [.. matches.Select(match => match.State)], rows));

        Attempt<KeyMatches?>? Match()
        {
            matches.Clear();
            var versions = new List<(RowRef Row, long Id)>();
            for (var position = 0; position < probe.Keys.Length; position++)
            {
                if (probe.Keys.IsNull(position))
                {
                    continue;
                }

                search.Collect(position, lookup.Store.Current.Memtable, versions);
                var (inserter, before) = (LoaderOf(lookup, probe.IndexOid, probe.Keys.Values[position], transaction), matches.Count);
                var live = versions.Where(version => !version.Row.IsGone && version.Row.Death?.CountsFor(transaction) != true);
                foreach (var (row, id) in live)
                {
                    if (row.Birth?.CountsFor(transaction) == false)
                    {
                        inserter = row.Birth!.Owner;
                    }
                    else if (Blockers(lookup.LockKeyOf(id), row, probe.Lock, transaction) is { } blocked)
                    {
                        return new(null, blocked);
                    }
                    else
                    {
                        matches.Add((position, row, id, StateOf(row, snapshot)));
                    }
                }

                // Beside a row that can be locked for its key, a pending one is only its next version.
                if (inserter is not null && (probe.Lock != RowLockMode.KeyShare || matches.Count == before))
                {
                    return new(null, new Blocked([inserter.Id], inserter.Releases));
                }
            }

            return lookup.IsReady ? Keep() : null;
        }

        Attempt<KeyMatches?> Keep()
        {
            if (probe.Lock is { } mode)
            {
                matches.ForEach(match => _shard.Locks.Grant(lookup.LockKeyOf(match.Id), transaction.StampFor(caller, mode)));
            }

            if (caller.IsSerializable)
            {
                RecordAbsence(transaction, probe, matches.Select(match => match.Position), snapshot);
            }

            return default;
        }
    }

    /// <summary>Takes exclusive locks on hashes of keys, in order.</summary>
    public Blocked? LockKeys(Caller caller, ulong[] hashes)
    {
        lock (_shard.Gate)
        {
            var transaction = _shard.Join(caller);
            transaction.EnsureActive();
            foreach (var hash in hashes)
            {
                var key = new LockKey(0, (long)hash);
                if (_shard.Locks.Blockers(key, RowLockMode.Update, transaction) is { } blocked)
                {
                    return blocked;
                }

                _shard.Locks.Grant(key, transaction.StampFor(caller, RowLockMode.Update));
            }

            return null;
        }
    }

    private static RowState StateOf(RowRef newest, Snapshot snapshot) =>
        newest.Birth is not { } birth || birth.IsSeenBy(snapshot) ? RowState.Unchanged
        : birth.IsPending ? RowState.ChangedBySelf
        : RowState.Updated;

    private static RowState StateOfRemoved(TableStore store, long rowId, FoundRow found, List<RowPlace> places)
    {
        // Forwarding marks are not logged, so after a restart a move cannot be told from a delete.
        if (found.Removal is { Owner: null })
        {
            throw StorageErrors.Restarted();
        }

        if (found.Removal is { IsPending: true })
        {
            return RowState.ChangedBySelf;
        }

        if (!store.Forwards.TryGetValue(rowId, out var forward) || forward.Removal != found.Removal)
        {
            return RowState.Deleted;
        }

        places.Add(forward.Place);
        return RowState.Moved;
    }

    /// <summary>Another transaction that is loading the key. The prober's own load must be sealed, to give the row an address.</summary>
    private static ShardTransaction? LoaderOf(RowLookup lookup, int indexOid, Bytes key, ShardTransaction prober)
    {
        ShardTransaction? loader = null;
        foreach (var load in lookup.Store.Loads.Where(load => load.Contains(indexOid, key)))
        {
            if (load.Owner == prober)
            {
                lookup.WantSealing();
            }
            else
            {
                loader = load.Owner;
            }
        }

        return loader;
    }

    /// <summary>A probe reads its keys, but for those that it found and locked: nobody can change them before it commits.</summary>
    private static void RecordAbsence(ShardTransaction transaction, StoreProbe probe, IEnumerable<int> found, Snapshot snapshot)
    {
        var keys = Enumerable.Range(0, probe.Keys.Length).Except(probe.Lock is null ? [] : found)
            .Where(position => !probe.Keys.IsNull(position));
        var read = new IndexRead(probe.IndexOid, [.. keys.Select(position => KeyRange.Prefix(probe.Keys.Values[position]))], false);
        if (read.Ranges.Length > 0)
        {
            (transaction.Reads ??= new ReadSet(snapshot.Timestamp)).Add(probe.Shape, new ScanLimits([], [], read), snapshot.Timestamp);
        }
    }

    /// <summary>Without a lock to take, any pending removal blocks, because it may take the key away.</summary>
    private Blocked? Blockers(LockKey key, RowRef row, RowLockMode? mode, ShardTransaction prober) =>
        mode is { } wanted ? _shard.Locks.Blockers(key, wanted, prober, row.Death)
        : row.Death?.Owner is { } remover ? new Blocked([remover.Id], remover.Releases)
        : null;

    private RowLookup Start(Caller caller, TableShape shape, out ShardTransaction transaction)
    {
        lock (_shard.Gate)
        {
            transaction = _shard.Join(caller);
            return new RowLookup(_shard, transaction, shape);
        }
    }
}
