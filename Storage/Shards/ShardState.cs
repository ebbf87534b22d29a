using Granary.Storage.Log;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;

namespace Granary.Storage.Shards;

/// <summary>
/// All that a shard holds in memory. Every change happens under <see cref="Gate"/>, together with its log record, so the log has
/// the changes in their real order. The gate is never held across I/O.
/// </summary>
internal sealed class ShardState(StorageServices services, int number, string clusterId)
{
    /// <summary>The shard's number lies above these bits of a row id, which makes ids unique across shards.</summary>
    private const int RowIdBits = 53;

    /// <summary>Row ids are reserved in the log this far ahead, so that giving one out never waits.</summary>
    private const long RowIdReserve = 1L << 32;

    private long _nextRowId = 1;
    private long _lastMemtableId = Segment.FirstMemtableId;
    private long _lastObject;
    private volatile bool _closed;

    public Lock Gate { get; } = new();

    public int Number => number;

    public Moves.SharedObjects Sharing { get; set; } = null!;

    public StorageServices Services { get; } = services;

    public Journal Journal { get; set; } = null!;

    public ShardObjects Objects { get; } = new(services, number);

    public Dictionary<int, TableStore> Stores { get; } = [];

    /// <summary>Dropped stores whose objects a reader may still need.</summary>
    public List<TableStore> Dropped { get; } = [];

    public OpenTransactions Transactions { get; } = new();

    public RowLocks Locks { get; } = new();

    /// <summary>No snapshot is older. What was removed at or before it may be forgotten.</summary>
    public long Horizon { get; set; }

    public long RowIdMark { get; set; }

    public long LastRunId { get; set; }

    public bool IsRunning => !_closed && !Journal.HasFailed;

    public void Close() => _closed = true;

    public void EnsureRunning()
    {
        if (!IsRunning)
        {
            throw StorageErrors.Restarted();
        }
    }

    public void RequireWithinHorizon(in Snapshot snapshot)
    {
        if (snapshot.Timestamp < Horizon)
        {
            throw new SqlException(SqlState.SnapshotTooOld, "snapshot too old");
        }
    }

    /// <summary>The caller's transaction, which this call may start. Under the gate.</summary>
    public ShardTransaction Join(Caller caller)
    {
        EnsureEpoch(caller);
        return Transactions.Join(caller.Transaction, caller.DatabaseOid);
    }

    public void EnsureEpoch(Caller caller)
    {
        EnsureRunning();
        if (caller.Epoch != 0 && caller.Epoch != Journal.Epoch)
        {
            throw StorageErrors.Restarted();
        }
    }

    /// <summary>Stores are made when they are first needed. Under the gate.</summary>
    public TableStore StoreOf(int storageId, int databaseOid) =>
        Stores.TryGetValue(storageId, out var store) ? store : Stores[storageId] = new TableStore(storageId, databaseOid, NewMemtable());

    public Memtable NewMemtable() => new(Interlocked.Increment(ref _lastMemtableId));

    /// <summary>A name that no other object has had, in any shard or cluster.</summary>
    public string NewObjectKey(string extension) =>
        $"{clusterId}-{number}-{Journal.Epoch}-{Interlocked.Increment(ref _lastObject)}.{extension}";

    /// <summary>Moves past all ids that an earlier owner may have given out. A checkpoint must follow.</summary>
    public void SkipReservedRowIds()
    {
        _nextRowId = Math.Max(_nextRowId, RowIdMark);
        RowIdMark = _nextRowId + RowIdReserve;
    }

    /// <summary>Under the gate.</summary>
    public long NewRowIds(int count)
    {
        _nextRowId += count;
        if (_nextRowId > RowIdMark - (RowIdReserve / 2))
        {
            RowIdMark = _nextRowId + RowIdReserve;
            Journal.Record(new ChangeWriter().Marks(this).ToBytes());
        }

        return ((long)number << RowIdBits) + _nextRowId - count;
    }
}
