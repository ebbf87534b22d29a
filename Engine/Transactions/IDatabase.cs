using Granary.Engine.Catalogs;

namespace Granary.Engine.Transactions;

/// <summary>One session's way to a database: transactions, and the work that is outside them. Disposing of it frees its locks.</summary>
public interface IDatabase : IAsyncDisposable
{
    int Oid { get; }

    Execution.Spilling.QueryMemory Memory { get; }

    Backups.IBackups Backups { get; }

    ITiers Tiers { get; }

    /// <summary>Names the session in locks and waits.</summary>
    long SessionId { get; }

    /// <summary>What the session is waiting for. Other threads may read it.</summary>
    Monitoring.SessionWait? Wait { get; }

    Monitoring.TableUsage Usage { get; }

    /// <summary>Gives the running statement's token, which ends a wait for any part of the cluster that is failing over.</summary>
    Func<CancellationToken> Interruption { set; }

    /// <summary>Costs no call.</summary>
    ITransaction Begin();

    /// <summary>The same session's way to any database, for transactions beside the running one.</summary>
    ValueTask<IDatabase> OpenBesideAsync(int databaseOid);

    /// <summary>Takes a lock that outlives transactions, once more each time.</summary>
    ValueTask<bool> LockForSessionAsync(LockTag tag, LockMode mode, bool wait, TimeSpan? timeout, CancellationToken cancellation);

    /// <summary>Gives back one hold of such a lock; false if the session has none.</summary>
    ValueTask<bool> UnlockForSessionAsync(LockTag tag, LockMode mode);

    ValueTask UnlockAllForSessionAsync();

    /// <summary>The next values of a sequence; 2200H at its end.</summary>
    ValueTask<long[]> NextValuesAsync(SequenceDef sequence, int count);

    /// <summary>As <c>setval</c>; with <paramref name="onlyForward"/>, only if the sequence has not passed the value.</summary>
    ValueTask SetSequenceAsync(SequenceDef sequence, long value, bool isCalled, bool onlyForward);

    ValueTask<(long Last, bool IsCalled)> ReadSequenceAsync(SequenceDef sequence);

    /// <summary>About how many rows these leaves of one table hold, for the planner. It may be somewhat stale.</summary>
    ValueTask<long> EstimateRowsAsync(TableDef root, IReadOnlyList<TableDef> leaves);

    /// <summary>What was last stored for a table or partition; it is part of no transaction, and may be lost.</summary>
    ValueTask<Statistics.TableStatistics?> ReadStatisticsAsync(TableDef table);

    ValueTask WriteStatisticsAsync(TableDef table, Statistics.TableStatistics statistics);

    /// <summary>Turns the leaves' fresh rows into runs; if <paramref name="full"/>, also merges runs and drops deleted rows.</summary>
    ValueTask VacuumAsync(IReadOnlyList<TableDef> leaves, bool full, CancellationToken cancellation);

    ValueTask<RunSummary[]> ListRunsAsync(IReadOnlyList<TableDef> leaves);

    ValueTask CheckpointAsync(CancellationToken cancellation);

    /// <summary>The newest committed catalog of any database, to find what uses a role or a tablespace.</summary>
    ValueTask<Catalog> ReadCatalogAsync(int databaseOid);

    ValueTask<TransactionCounts> CountTransactionsAsync();

    ValueTask<ShardStatus[]> ListShardsAsync();

    ValueTask<SiloDescription[]> ListSilosAsync();

    /// <summary>Starts a job on this gateway, unless an equal one is running there.</summary>
    void StartJob(Sessions.SessionJob job);

    ValueTask<BackgroundJob[]> ListFailedJobsAsync();

    /// <summary>Counts the takings and freeings of the session's own locks.</summary>
    int SessionLockChanges { get; }
}

/// <summary>A stored run; a cold one has an <paramref name="ObjectKey"/>.</summary>
public sealed record RunSummary(
    int TableOid, int Shard, int Bucket, long RunId, bool IsColumnar, long Rows, long DeletedRows, long Bytes, string? ObjectKey);

public sealed record TransactionCounts(long Commits, long Rollbacks, long TwoPhaseCommits, long Deadlocks);
