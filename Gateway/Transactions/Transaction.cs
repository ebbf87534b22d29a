using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Gateway.Transactions;

/// <summary>A transaction on its gateway. It holds the table locks, the catalog changes and the snapshots; shards hold the rest.</summary>
internal sealed class Transaction : ITransaction
{
    private readonly GatewayNode _node;
    private readonly Database _database;
    private readonly CatalogDraft _catalog;
    private readonly CatalogDraft _cluster;
    private readonly ShardLinks _shards;
    private readonly Dictionary<(LockTag, LockMode), (LockRequest Request, int Savepoint)> _locks = [];
    private LinkedListNode<long>? _horizonHold;
    private MovedTables? _moved;
    private long _firstTimestamp;
    private int _command;

    public Transaction(GatewayNode node, Database database, CatalogSlot catalog)
    {
        (_node, _database, Id) = (node, database, node.Membership.NewId());
        (_catalog, _cluster) = (new CatalogDraft(catalog), new CatalogDraft(node.Catalogs.Cluster));
        _shards = new ShardLinks(node, database, this);
    }

    public long Id { get; }

    public IsolationLevel Isolation { get; set; }

    public TimeSpan? LockTimeout { get; set; }

    public bool HasSnapshot => _firstTimestamp != 0;

    public bool HasWrites => Array.Exists(_shards.All, link => link.HasWrites);

    public Catalog Catalog => Moved?.Rewound ?? _catalog.Current;

    public Catalog Cluster => _cluster.Current;

    public bool IsSerializable => Isolation == IsolationLevel.Serializable;

    /// <summary>That of its newest snapshot.</summary>
    public int Command => _command;

    public int NewestSavepoint { get; private set; }

    /// <summary>The tables that have moved since the snapshot, if that lasts. They can be read as they were, and not changed.</summary>
    private MovedTables? Moved => Isolation == IsolationLevel.ReadCommitted || !HasSnapshot ? null
        : ReferenceEquals(_moved?.Newest, _catalog.Current) ? _moved : _moved = MovedTables.Since(_firstTimestamp, _catalog.Current);

    public void Put(CatalogObject changed)
    {
        if (changed is TableDef { Former: { } former } table)
        {
            changed = Moved?.Contains(table.Oid) == true
                ? throw MovedTables.Conflict()
                : table with { Former = Array.FindAll(former, store => store.Outlives(_node.Clock.Horizon)) };
        }

        DraftOf(changed).Add(new CatalogStep(changed.Oid, changed), NewestSavepoint);
    }

    public bool Holds(LockTag tag, LockMode atLeast) =>
        Enum.GetValues<LockMode>().Any(mode => mode >= atLeast && _locks.ContainsKey((tag, mode)));

    public void Remove(CatalogObject removed) => DraftOf(removed).Add(new CatalogStep(removed.Oid, null), NewestSavepoint);

    public ValueTask<int> NewOidAsync() => _database.Calls.AskAsync(_node.Cluster.NewOid());

    public async ValueTask<bool> LockAsync(LockTag tag, LockMode mode, bool wait, CancellationToken cancellation)
    {
        if (_locks.ContainsKey((tag, mode)))
        {
            return true;
        }

        var request = new LockRequest(_node.Membership.NewId(), _database.SessionId, Id, tag, mode);
        var isGranted = await _node.Locks.AcquireAsync(request, wait ? NewWaiter(cancellation) : null)
            && _locks.TryAdd((tag, mode), (request, NewestSavepoint));

        // A former store takes no writes, and cannot tell a serializable reader of later ones.
        return (mode > LockMode.AccessShare || IsSerializable) && tag.Space == LockSpace.Object && Moved?.Contains(tag.Key) == true
            ? throw MovedTables.Conflict()
            : isGranted;
    }

    public async ValueTask<Snapshot> SnapshotAsync(bool latest = false)
    {
        _horizonHold ??= _node.Clock.Hold();
        var isFresh = latest || !HasSnapshot || Isolation == IsolationLevel.ReadCommitted;
        var timestamp = isFresh ? await _database.Calls.AskAsync(_node.Clock.NowAsync()) : _firstTimestamp;
        _firstTimestamp = HasSnapshot ? _firstTimestamp : timestamp;
        return new Snapshot(timestamp, Id, Interlocked.Increment(ref _command));
    }

    public async ValueTask<string> ExportSnapshotAsync() => _node.Clock.Export((await SnapshotAsync()).Timestamp, _horizonHold!);

    public void ImportSnapshot(string name) => (_firstTimestamp, _horizonHold) = HasSnapshot
        ? throw new SqlException(SqlState.ActiveSqlTransaction, "SET TRANSACTION SNAPSHOT must be called before any query")
        : Isolation != IsolationLevel.RepeatableRead ? throw SqlException.NotSupported("importing a snapshot except in REPEATABLE READ")
        : _node.Clock.Import(name) ?? throw new SqlException(SqlState.InvalidParameterValue, $"invalid snapshot identifier: \"{name}\"");

    public IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation) =>
        _shards.RunAsync(shard, fragment, input, cancellation);

    public async ValueTask<LockedRows> LockRowsAsync(
        int shard, TableDef table, RowAddresses rows, RowLockMode mode, LockWait wait, Snapshot snapshot, CancellationToken cancellation)
    {
        var reply = await _shards.CallAsync(
            shard, (target, caller) => target.LockRows(new LockRowsRequest(caller, table, rows, mode, wait, snapshot)), cancellation);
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
        _shards.To(shard).HasWrites = true;
        var reply = await _shards.CallAsync(shard, (rows, caller) => rows.Write(new WriteRequest(caller, changes, snapshot)), cancellation);
        if (reply.Refusal is null)
        {
            _database.Usage.Count(shard, changes);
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
            : (await _shards.CallAsync(shard, (rows, caller) => rows.Probe(new(caller, probes, snapshot)), cancellation)).Matches!;

    public async ValueTask LockKeysAsync(int shard, ulong[] hashes, CancellationToken cancellation) =>
        await _shards.CallAsync(shard, (rows, caller) => rows.LockKeys(caller, hashes), cancellation);

    public ValueTask<long> ReserveRowIdsAsync(int shard, int count) =>
        _database.Calls.AskAsync(_node.Shard(shard).ReserveRowIds(count));

    public async ValueTask BuildIndexAsync(int shard, TableDef table, IndexDef index, CancellationToken cancellation)
    {
        await _shards.JoinAsync(shard, cancellation);
        var link = _shards.To(shard);
        await link.Grain.TendAsync(new BuildIndexJob(_shards.CallerFor(link), table, index), cancellation);
    }

    public int Savepoint() => ++NewestSavepoint;

    public async ValueTask RollBackToAsync(int savepoint)
    {
        _catalog.RollBackTo(savepoint);
        _cluster.RollBackTo(savepoint);
        await _shards.RollBackToAsync(savepoint);
        await ReleaseLocksAsync(savepoint);
    }

    public async ValueTask CommitAsync(bool synchronous)
    {
        try
        {
            var commit = new Commit(_node, _database, this, _shards);
            _node.Counters.CountCommit(isTwoPhase: await commit.RunAsync(_catalog.ToChange(), _cluster.ToChange(), synchronous) > 1);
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
        if (!_shards.HasEnded)
        {
            await _shards.AbortAsync();
            _node.Counters.CountRollback();
            await EndAsync();
        }
    }

    public LockWaiter NewWaiter(CancellationToken cancellation) => new(_node, _database.SessionId, Id, LockTimeout, cancellation);

    private static SqlException ConcurrentChange(string kind) =>
        new(SqlState.SerializationFailure, $"could not serialize access due to concurrent {kind}");

    private CatalogDraft DraftOf(CatalogObject changed) => changed is SharedObject ? _cluster : _catalog;

    private ValueTask EndAsync()
    {
        _shards.End();
        if (_horizonHold is not null)
        {
            _node.Clock.Release(_horizonHold);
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
                await _node.Locks.ReleaseAsync(held.Request);
            }
        }
    }
}
