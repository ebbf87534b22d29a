using Granary.Engine.Catalogs;
using Granary.Engine.Execution;

namespace Granary.Engine.Transactions;

public enum IsolationLevel
{
    ReadCommitted,
    RepeatableRead,
    Serializable,
}

/// <summary>
/// A transaction as the engine uses it: its only way to rows and catalogs. Calls for different shards may run at once.
/// A wait for a lock ends with 40P01 in a deadlock, with 55P03 after <see cref="LockTimeout"/>, or when it is cancelled.
/// </summary>
public interface ITransaction
{
    long Id { get; }

    /// <summary>Set only before the first snapshot.</summary>
    IsolationLevel Isolation { get; set; }

    TimeSpan? LockTimeout { get; set; }

    bool HasSnapshot { get; }

    /// <summary>Whether it has sent rows to any shard.</summary>
    bool HasWrites { get; }

    /// <summary>
    /// The database's newest committed catalog with this transaction's changes. It is the same instance until either changes.
    /// </summary>
    Catalog Catalog { get; }

    /// <summary>The same for the cluster's catalog.</summary>
    Catalog Cluster { get; }

    /// <summary>Adds or replaces an object. The caller holds the locks that keep other transactions from changing it.</summary>
    void Put(CatalogObject changed);

    /// <summary>Stored rows and counters that nothing names any more are deleted after the commit.</summary>
    void Remove(CatalogObject removed);

    /// <summary>A number never given before in this cluster: for oids, storage ids and counter ids.</summary>
    ValueTask<int> NewOidAsync();

    /// <summary>
    /// Takes a lock until the transaction ends; false if it would have to wait and may not. Modes up to
    /// <see cref="LockMode.RowExclusive"/> cost no call. Afterwards the catalogs show all that an earlier holder committed.
    /// </summary>
    ValueTask<bool> LockAsync(LockTag tag, LockMode mode, bool wait, CancellationToken cancellation);

    bool Holds(LockTag tag, LockMode atLeast);

    /// <summary>
    /// Starts a command: the snapshot sees all of this transaction's writes so far, and none that follow. Its timestamp is fresh
    /// under READ COMMITTED or if <paramref name="latest"/>, else the transaction's first.
    /// </summary>
    ValueTask<Snapshot> SnapshotAsync(bool latest = false);

    /// <summary>Names its snapshot, which other transactions of this gateway can then take until it ends.</summary>
    ValueTask<string> ExportSnapshotAsync();

    void ImportSnapshot(string name);

    /// <summary>Runs a fragment on a shard. Disposing of the enumerator stops it there.</summary>
    IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation);

    ValueTask<LockedRows> LockRowsAsync(
        int shard, TableDef table, RowAddresses rows, RowLockMode mode, LockWait wait, Snapshot snapshot, CancellationToken cancellation);

    /// <summary>
    /// Applies all the changes, or none and says why. It locks the rows to remove, and waits for other writers of those rows and of
    /// equal unique keys. A row that this transaction already holds in <see cref="TableChange.Lock"/> is removed in its newest version.
    /// </summary>
    ValueTask<WriteRefusal?> WriteAsync(int shard, TableChange[] changes, Snapshot snapshot, CancellationToken cancellation);

    ValueTask<KeyMatches[]> ProbeAsync(int shard, KeyProbe[] probes, Snapshot snapshot, CancellationToken cancellation);

    /// <summary>Takes exclusive locks on hashes of unique keys, in order, until the transaction ends.</summary>
    ValueTask LockKeysAsync(int shard, ulong[] hashes, CancellationToken cancellation);

    /// <summary>The first of <paramref name="count"/> new row ids, for rows that must have one id on several shards.</summary>
    ValueTask<long> ReserveRowIdsAsync(int shard, int count);

    /// <summary>Fills an index of a leaf table from the rows on one shard, in all versions. It does not check uniqueness.</summary>
    ValueTask BuildIndexAsync(int shard, TableDef table, IndexDef index, CancellationToken cancellation);

    /// <summary>Marks a point to which <see cref="RollBackToAsync"/> can return, any number of times.</summary>
    int Savepoint();

    /// <summary>Undoes the writes, catalog changes and locks made since a savepoint.</summary>
    ValueTask RollBackToAsync(int savepoint);

    /// <summary>
    /// Ends the transaction, whether it returns or throws. 08007 means that the outcome is unknown; any other error, a rollback.
    /// </summary>
    ValueTask CommitAsync(bool synchronous);

    ValueTask RollBackAsync();
}
