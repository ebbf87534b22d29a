using System.Runtime.ExceptionServices;
using Granary.Storage.Tables;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Transactions;

/// <summary>What a transaction has done in one store. The stamps say which of it still counts.</summary>
internal sealed class StoreWork
{
    /// <summary>Locators, which each flush or merge brings up to date.</summary>
    public List<long> Removed { get; } = [];

    /// <summary>The same for its rows in the memtable.</summary>
    public List<long> Inserted { get; } = [];

    /// <summary>The buffer that takes its next rows.</summary>
    public LoadBuffer? Load { get; set; }

    /// <summary>Ends when its earlier buffers have become runs.</summary>
    public Task Sealing { get; set; } = Task.CompletedTask;

    /// <summary>Why a buffer never became a run. Its rows are lost, so the transaction can no longer read or change the store.</summary>
    public ExceptionDispatchInfo? Loss { get; set; }
}

/// <summary>A transaction's share on one shard. It changes under the shard's gate.</summary>
internal sealed class ShardTransaction(long id, int databaseOid)
{
    private readonly Stamp?[] _newestByMode = new Stamp?[(int)RowLockMode.Update + 1];
    private List<Stamp> _stamps = [];
    private volatile TaskCompletionSource? _outcome;
    private TaskCompletionSource? _release;

    public long Id { get; } = id;

    public int DatabaseOid { get; } = databaseOid;

    public Dictionary<TableStore, StoreWork> Work { get; private set; } = [];

    /// <summary>The sequence numbers of the writes that were applied.</summary>
    public HashSet<int> Writes { get; private set; } = [];

    public List<LockKey> Locks { get; private set; } = [];

    /// <summary>What it read, if it is serializable.</summary>
    public ReadSet? Reads { get; set; }

    public long InsertedRows { get; set; }

    /// <summary>True from before its timestamp is drawn, and for ever after.</summary>
    public bool IsCommitting => _outcome is not null;

    public bool IsPrepared { get; set; }

    /// <summary>Its commit timestamp, once that is known here.</summary>
    public long Timestamp { get; set; }

    /// <summary>The same, once its commit is in the log, though perhaps not yet durable.</summary>
    public long LoggedTimestamp { get; set; }

    public bool HasEnded { get; private set; }

    /// <summary>How often it has given up locks.</summary>
    public int Releases { get; private set; }

    public Task NextRelease => (_release ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    public StoreWork WorkIn(TableStore store) => Work.TryGetValue(store, out var work) ? work : Work[store] = new StoreWork();

    public Stamp StampFor(Caller caller, RowLockMode mode)
    {
        ref var newest = ref _newestByMode[(int)mode];
        if (newest is not { IsPending: true } || newest.Command != caller.Command || newest.Savepoint != caller.Savepoint)
        {
            _stamps.Add(newest = new Stamp(this, caller.Command, caller.Savepoint, mode));
        }

        return newest;
    }

    public void EnsureActive()
    {
        if (HasEnded || IsCommitting)
        {
            throw StorageErrors.Restarted();
        }
    }

    /// <summary>The call that met the failure may have been repeated, or rolled back to a savepoint, so each later one asks.</summary>
    public void EnsureNothingLost(TableStore store) => Work.GetValueOrDefault(store)?.Loss?.Throw();

    public void StartCommitting() => _outcome ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>What a reader must wait for, if this transaction may yet commit within its snapshot.</summary>
    public Task? OutcomeFor(in Snapshot snapshot) => Timestamp <= snapshot.Timestamp ? _outcome?.Task : null;

    public void RollBackTo(int savepoint)
    {
        while (_stamps.Count > 0 && _stamps[^1].Savepoint >= savepoint)
        {
            _stamps[^1].Abort();
            _stamps.RemoveAt(_stamps.Count - 1);
        }

        Release();
    }

    /// <summary>Commits the stamps that are left. They keep this object alive for a while, so it lets go of all else.</summary>
    public void End(long timestamp)
    {
        Timestamp = timestamp;
        _stamps.ForEach(stamp => stamp.Commit(timestamp));
        (_stamps, Work, Writes, Locks, Reads, HasEnded) = ([], [], [], [], null, true);
        _outcome?.TrySetResult();
        Release();
    }

    /// <summary>Tells those who wait that this shard will never know the outcome.</summary>
    public void Abandon()
    {
        HasEnded = true;
        _outcome?.TrySetException(StorageErrors.Restarted());
        Release();
    }

    private void Release()
    {
        Releases++;
        _release?.SetResult();
        _release = null;
    }
}
