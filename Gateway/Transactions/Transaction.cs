using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Commits;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Gateway.Transactions;

/// <summary>A transaction on its gateway. It holds the table locks, the catalog changes and the snapshots; shards hold the rest.</summary>
internal sealed class Transaction(GatewayNode node, int databaseOid, CatalogSlot catalog, long session) : ITransaction
{
    private readonly CatalogDraft _catalog = new(catalog);
    private readonly Engine.Monitoring.TableUsage _usage = catalog.Usage;
    private readonly CatalogDraft _cluster = new(node.Catalogs.Cluster);
    private readonly Dictionary<(LockTag, LockMode), (LockRequest Request, int Savepoint)> _locks = [];
    private readonly List<ShardLink> _links = [];
    private LinkedListNode<long>? _horizonHold;
    private MovedTables? _moved;
    private long _firstTimestamp;
    private int _command;
    private int _savepoint;
    private int _sequence;
    private bool _hasEnded;

    /// <summary>Set when a call was lost: it may still be applied, even after a rollback to a savepoint.</summary>
    private SqlException? _lostCall;

    public long Id { get; } = node.Membership.NewId();

    public IsolationLevel Isolation { get; set; }

    public TimeSpan? LockTimeout { get; set; }

    public bool HasSnapshot => _firstTimestamp != 0;

    public bool HasWrites => Links(link => link.HasWrites).Count > 0;

    public Catalog Catalog => Moved?.Rewound ?? _catalog.Current;

    public Catalog Cluster => _cluster.Current;

    private bool IsSerializable => Isolation == IsolationLevel.Serializable;

    /// <summary>The tables that have moved since the snapshot, if that lasts. They can be read as they were, and not changed.</summary>
    private MovedTables? Moved => Isolation == IsolationLevel.ReadCommitted || !HasSnapshot ? null
        : ReferenceEquals(_moved?.Newest, _catalog.Current) ? _moved : _moved = MovedTables.Since(_firstTimestamp, _catalog.Current);

    public void Put(CatalogObject changed)
    {
        if (changed is TableDef { Former: { } former } table)
        {
            changed = Moved?.Contains(table.Oid) == true
                ? throw MovedTables.Conflict()
                : table with { Former = Array.FindAll(former, store => store.Outlives(node.Clock.Horizon)) };
        }

        DraftOf(changed).Add(new CatalogStep(changed.Oid, changed), _savepoint);
    }

    public bool Holds(LockTag tag, LockMode atLeast) =>
        Enum.GetValues<LockMode>().Any(mode => mode >= atLeast && _locks.ContainsKey((tag, mode)));

    public void Remove(CatalogObject removed) => DraftOf(removed).Add(new CatalogStep(removed.Oid, null), _savepoint);

    public ValueTask<int> NewOidAsync() => ShardCalls.Answered(node.Cluster.NewOid());

    public async ValueTask<bool> LockAsync(LockTag tag, LockMode mode, bool wait, CancellationToken cancellation)
    {
        if (_locks.ContainsKey((tag, mode)))
        {
            return true;
        }

        var request = new LockRequest(node.Membership.NewId(), session, Id, tag, mode);
        var isGranted = await node.Locks.AcquireAsync(request, wait ? NewWaiter(cancellation) : null)
            && _locks.TryAdd((tag, mode), (request, _savepoint));

        // A former store takes no writes, and cannot tell a serializable reader of later ones.
        return (mode > LockMode.AccessShare || IsSerializable) && tag.Space == LockSpace.Object && Moved?.Contains(tag.Key) == true
            ? throw MovedTables.Conflict()
            : isGranted;
    }

    public async ValueTask<Snapshot> SnapshotAsync(bool latest = false)
    {
        _horizonHold ??= node.Clock.Hold();
        var isFresh = latest || !HasSnapshot || Isolation == IsolationLevel.ReadCommitted;
        var timestamp = isFresh ? await ShardCalls.Answered(node.Clock.NowAsync()) : _firstTimestamp;
        _firstTimestamp = HasSnapshot ? _firstTimestamp : timestamp;
        return new Snapshot(timestamp, Id, Interlocked.Increment(ref _command));
    }

    public async ValueTask<string> ExportSnapshotAsync() => node.Clock.Export((await SnapshotAsync()).Timestamp, _horizonHold!);

    public void ImportSnapshot(string name) => (_firstTimestamp, _horizonHold) = HasSnapshot
        ? throw new SqlException(SqlState.ActiveSqlTransaction, "SET TRANSACTION SNAPSHOT must be called before any query")
        : Isolation != IsolationLevel.RepeatableRead ? throw SqlException.NotSupported("importing a snapshot except in REPEATABLE READ")
        : node.Clock.Import(name) ?? throw new SqlException(SqlState.InvalidParameterValue, $"invalid snapshot identifier: \"{name}\"");

    public IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation)
    {
        var link = LinkTo(shard);
        link.IsParticipant |= IsSerializable;
        return fragment.IsPointRead && node.Near.Find(shard) is { } near ? ReadNearAsync(near, link, fragment, input, cancellation)
            : IsSerializable && fragment.Sources().Any() ? RunWithSourcesAsync(link, fragment, input, cancellation)
            : link.Grain.RunAsync(CallerFor(link), fragment, input, link.Observe, cancellation);
    }

    public async ValueTask<LockedRows> LockRowsAsync(
        int shard, TableDef table, RowAddresses rows, RowLockMode mode, LockWait wait, Snapshot snapshot, CancellationToken cancellation)
    {
        var reply = await CallAsync(
            shard, (grain, caller) => grain.LockRows(new LockRowsRequest(caller, table, rows, mode, wait, snapshot)), cancellation);
        if (Isolation != IsolationLevel.ReadCommitted
            && reply.Locked!.States.Any(state => state is RowState.Updated or RowState.Deleted or RowState.Moved))
        {
            throw ConcurrentChange(reply.Locked.States.Contains(RowState.Deleted) ? "delete" : "update");
        }

        return reply.Locked!;
    }

    /// <summary>
    /// Above READ COMMITTED, locking the rows that have changed tells another transaction's change, 40001, from this one's own.
    /// </summary>
    public async ValueTask<WriteRefusal?> WriteAsync(int shard, TableChange[] changes, Snapshot snapshot, CancellationToken cancellation)
    {
        LinkTo(shard).HasWrites = true;
        var reply = await CallAsync(shard, (grain, caller) => grain.Write(new WriteRequest(caller, changes, snapshot)), cancellation);
        if (reply.Refusal is null)
        {
            _usage.Count(shard, changes);
        }
        else if (reply.Refusal is RowsChanged && Isolation != IsolationLevel.ReadCommitted)
        {
            foreach (var change in changes.Where(change => change.Removed is not null))
            {
                await LockRowsAsync(shard, change.Table, change.Removed!, change.Lock, LockWait.Block, snapshot, cancellation);
            }
        }

        return reply.Refusal;
    }

    public async ValueTask<KeyMatches[]> ProbeAsync(int shard, KeyProbe[] probes, Snapshot snapshot, CancellationToken cancellation) =>
        probes.Length == 0
            ? []
            : (await CallAsync(shard, (grain, caller) => grain.Probe(new ProbeRequest(caller, probes, snapshot)), cancellation)).Matches!;

    public async ValueTask LockKeysAsync(int shard, ulong[] hashes, CancellationToken cancellation) =>
        await CallAsync(shard, (grain, caller) => grain.LockKeys(caller, hashes), cancellation);

    public ValueTask<long> ReserveRowIdsAsync(int shard, int count) => ShardCalls.Answered(node.Shard(shard).ReserveRowIds(count));

    public async ValueTask BuildIndexAsync(int shard, TableDef table, IndexDef index, CancellationToken cancellation)
    {
        // Locking no keys makes the shard a participant, of a known epoch.
        await LockKeysAsync(shard, [], cancellation);
        var link = LinkTo(shard);
        await link.Grain.TendAsync(new BuildIndexJob(CallerFor(link), table, index), cancellation);
    }

    public int Savepoint() => ++_savepoint;

    public async ValueTask RollBackToAsync(int savepoint)
    {
        _catalog.RollBackTo(savepoint);
        _cluster.RollBackTo(savepoint);
        foreach (var link in Links(link => link.Savepoint >= savepoint))
        {
            await SendAsync(link, link.Grain.RollBackTo(CallerFor(link) with { Savepoint = savepoint }));
            link.Savepoint = savepoint - 1;
        }

        await ReleaseLocksAsync(savepoint);
    }

    public async ValueTask CommitAsync(bool synchronous)
    {
        try
        {
            node.Counters.CountCommit(isTwoPhase: await DecideAsync(synchronous) > 1);
        }
        catch
        {
            await RollBackAsync();
            throw;
        }

        await EndAsync();
    }

    public async ValueTask RollBackAsync()
    {
        if (_hasEnded)
        {
            return;
        }

        foreach (var link in Links(link => link.IsParticipant))
        {
            // If the shard cannot be reached now, it is told in the background: its locks must not outlive the transaction.
            var told = Retries.UntilAnsweredAsync(() => link.Grain.Abort(Id));
            await told.WaitAsync(Timeouts.Poll, node.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        node.Counters.CountRollback();
        await EndAsync();
    }

    private static SqlException ConcurrentChange(string kind) =>
        new(SqlState.SerializationFailure, $"could not serialize access due to concurrent {kind}");

    private async IAsyncEnumerable<Batch> ReadNearAsync(
        INearShard near, ShardLink link, Fragment fragment, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var caller = CallerFor(link);
        await ShareThread(caller);
        var reply = await near.ReadAsync(new FragmentRequest(caller, Cursor: 0, fragment, input), cancellation);
        link.Observe(reply);
        foreach (var batch in reply.Batches)
        {
            yield return batch;
        }
    }

    /// <summary>Calls to near shards need not wait, so a long row of them lets other work have the thread now and then.</summary>
    private static ConfiguredTaskAwaitable ShareThread(Caller caller) =>
        Task.CompletedTask.ConfigureAwait(caller.Sequence % 64 == 0 ? ConfigureAwaitOptions.ForceYielding : ConfigureAwaitOptions.None);

    /// <summary>The shards that a fragment reads by itself remember those reads, and so must take part in the commit.</summary>
    private async IAsyncEnumerable<Batch> RunWithSourcesAsync(
        ShardLink link, Fragment fragment, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        foreach (var source in fragment.Sources())
        {
            await LockKeysAsync(source, [], cancellation);
            LinkTo(source).IsReadByOthers = true;
        }

        await foreach (var batch in link.Grain.RunAsync(CallerFor(link), fragment, input, link.Observe, cancellation))
        {
            yield return batch;
        }
    }

    private CatalogDraft DraftOf(CatalogObject changed) => changed is SharedObject ? _cluster : _catalog;

    private LockWaiter NewWaiter(CancellationToken cancellation) => new(node, session, Id, LockTimeout, cancellation);

    private Caller CallerFor(ShardLink link) =>
        new(Id, databaseOid, _command, _savepoint, Interlocked.Increment(ref _sequence), link.Epoch, IsSerializable);

    private ShardLink LinkTo(int shard)
    {
        lock (_links)
        {
            foreach (var link in _links)
            {
                if (link.Number == shard)
                {
                    return link;
                }
            }

            _links.Add(new ShardLink(shard, node.Shard(shard)));
            return _links[^1];
        }
    }

    private List<ShardLink> Links(Predicate<ShardLink> chosen)
    {
        lock (_links)
        {
            return _links.FindAll(chosen);
        }
    }

    /// <summary>Makes a call that may write or lock, again after each wait, until no lock is in its way.</summary>
    private async ValueTask<RowReply> CallAsync(int shard, Func<IShardRows, Caller, Task<RowReply>> call, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var link = LinkTo(shard);
        (link.IsParticipant, link.Savepoint) = (true, _savepoint);
        var caller = CallerFor(link);
        await ShareThread(caller);
        var reply = await SendAsync(link, call(node.RowsOf(link), caller));
        if (reply.Blocked is null)
        {
            return reply;
        }

        await using var waiter = NewWaiter(cancellation);
        while (reply.Blocked is { } blocked)
        {
            reply = await waiter.WaitAsync(node.RowsOf(link).WhenReleased(blocked), blocked.Holders)
                ? await SendAsync(link, call(node.RowsOf(link), caller with { Epoch = link.Epoch }))
                : throw waiter.Deadlock();
        }

        return reply;
    }

    private async ValueTask<RowReply> SendAsync(ShardLink link, Task<RowReply> call)
    {
        try
        {
            var reply = await call;
            link.Observe(reply);
            return reply;
        }
        catch (Exception error) when (Timeouts.IsLostCall(error))
        {
            throw _lostCall = ShardCalls.Lost(error);
        }
    }

    /// <summary>Commits, and gives the number of participants that had to agree.</summary>
    private async ValueTask<int> DecideAsync(bool synchronous)
    {
        if (_lostCall is not null)
        {
            throw _lostCall;
        }

        var (shards, database, cluster) = (Links(link => link.IsParticipant), _catalog.ToChange(), _cluster.ToChange());
        if (database is null && cluster is null && !shards.Exists(link => link.HasWrites))
        {
            // With nothing written there is nothing to decide, and its reads are in order at its snapshot.
            foreach (var link in shards)
            {
                if (await ShardCalls.Answered(node.RowsOf(link).Abort(Id)) != link.Epoch && link.Epoch != 0)
                {
                    throw ShardLink.Restarted();
                }
            }

            return 0;
        }

        foreach (var link in Links(link => synchronous && link is { SawUnflushedCommits: true, IsParticipant: false }))
        {
            if (await ShardCalls.Answered(link.Grain.Flush()) != link.Epoch)
            {
                throw ShardLink.Restarted();
            }
        }

        foreach (var link in shards.Where(link => link.IsReadByOthers))
        {
            await LockKeysAsync(link.Number, [], CancellationToken.None);
        }

        await node.RequireLeaseAsync(CancellationToken.None);
        Participant[] participants =
        [
            .. database is null ? [] : new[] { Participant.Catalog(databaseOid, database) },
            .. cluster is null ? [] : new[] { Participant.Catalog(ICatalogGrain.ClusterOid, cluster) },
            .. shards.OrderBy(link => !link.HasWrites).Select(link => new Participant(link.Number, Epoch: link.Epoch)),
        ];
        var decider = participants[0].Id > 0 ? node.Shard(participants[0].Id) : Participant.GrainOf(node.Grains, participants[0].Id);
        try
        {
            var request = new CommitRequest(Id, participants[0], participants[1..], IsSerializable, synchronous);
            await (node.Near.Find(participants[0].Id)?.Commit(request) ?? decider.Commit(request));
            return participants.Length;
        }
        catch (NotServedException error)
        {
            throw ShardCalls.Lost(error);
        }
        catch (Exception error) when (Timeouts.IsLostCall(error))
        {
            // A catalog that has recovered has also published, and that must come before the table locks are freed.
            await (participants[0].Change is null ? Task.CompletedTask : node.Catalogs.RefreshAsync())
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw new SqlException(SqlState.TransactionResolutionUnknown, "the outcome of the commit is unknown", error);
        }
    }

    private ValueTask EndAsync()
    {
        _hasEnded = true;
        if (_horizonHold is not null)
        {
            node.Clock.Release(_horizonHold);
            _horizonHold = null;
        }

        return ReleaseLocksAsync(savepoint: 0);
    }

    private async ValueTask ReleaseLocksAsync(int savepoint)
    {
        foreach (var (key, held) in _locks)
        {
            if (held.Savepoint >= savepoint)
            {
                _locks.Remove(key);
                await node.Locks.ReleaseAsync(held.Request);
            }
        }
    }
}
