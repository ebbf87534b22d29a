using Granary.Engine.Security;

namespace Granary.Engine.Sessions;

/// <summary>The sessions of the cluster.</summary>
public interface ISessionDirectory
{
    ValueTask<SessionActivity[]> ListAsync();

    /// <summary>Cancels the statement that a session is running, if any.</summary>
    ValueTask CancelAsync(int processId);

    /// <summary>Ends a session, and waits up to <paramref name="patience"/> for it to be gone; returns whether it is.</summary>
    ValueTask<bool> TerminateAsync(int processId, TimeSpan patience, CancellationToken cancellation);

    /// <summary>
    /// Waits a few seconds for a database's sessions to end, ending them if <paramref name="force"/>; returns how many remain.
    /// </summary>
    ValueTask<int> VacateAsync(int databaseOid, bool force, CancellationToken cancellation);

    /// <summary>Gives notifications to a database's listeners: to this gateway's at once, and to the others' soon and in order.</summary>
    void Notify(int databaseOid, Notification[] notifications);
}

/// <summary>A row of <c>pg_stat_activity</c>. Times are microseconds since 2000-01-01 UTC.</summary>
public sealed record SessionActivity(
    int ProcessId, int DatabaseOid, int RoleOid, string ApplicationName, string State, string Query,
    long SessionStart, long? TransactionStart, long QueryStart, MoveJob? Job, CopyProgress? Copy, Peer? Peer)
{
    public long SessionId { get; init; }

    /// <summary>Zero outside a transaction.</summary>
    public long TransactionId { get; init; }

    public long StateChange { get; init; }

    public long? QueryId { get; init; }

    public Monitoring.SessionWait? Wait { get; init; }
}

/// <summary>A session's running move, or its latest if that failed.</summary>
public sealed record MoveJob(string Database, string Tables, string State = "copying", long RowsCopied = 0, string? Error = null);

/// <summary>A row of <c>pg_stat_progress_copy</c>.</summary>
public sealed record CopyProgress(
    int TableOid, bool IsFrom, bool IsFile, long Bytes = 0, long BytesTotal = 0, long Rows = 0, long Excluded = 0);
