using Granary.Storage.Transactions;

namespace Granary.Storage.Versions;

/// <summary>
/// Who made or removed a version of a row, or holds a lock. All that one command does shares a stamp, so a commit or a rollback
/// changes a few stamps and no rows.
/// </summary>
internal sealed class Stamp(ShardTransaction? owner, int command, int savepoint, RowLockMode mode)
{
    private const long Aborted = -1;

    private long _timestamp;

    /// <summary>Null for a stamp that recovery made.</summary>
    public ShardTransaction? Owner { get; } = owner;

    public int Command { get; } = command;

    public int Savepoint { get; } = savepoint;

    /// <summary>The lock that a removal with this stamp holds while it is pending.</summary>
    public RowLockMode Mode { get; } = mode;

    /// <summary>Positive once it is committed.</summary>
    public long Timestamp => Volatile.Read(ref _timestamp);

    public bool IsPending => Timestamp == 0;

    public bool IsAborted => Timestamp == Aborted;

    public bool IsCommitted => Timestamp > 0;

    /// <summary>The timestamp as the log has it, which is before anybody may see it; zero if it is not there.</summary>
    public long LoggedTimestamp => IsPending ? Owner!.LoggedTimestamp : Math.Max(Timestamp, 0);

    public static Stamp At(long timestamp) => new(null, 0, 0, RowLockMode.Update) { _timestamp = timestamp };

    public void Commit(long timestamp) => Volatile.Write(ref _timestamp, timestamp);

    public void Abort() => Volatile.Write(ref _timestamp, Aborted);

    /// <summary>Whether every snapshot, now and later, sees it.</summary>
    public bool IsSettled(long horizon) => Timestamp is > 0 and var timestamp && timestamp <= horizon;

    /// <summary>Whether it counts for a writer, who works on the newest rows and not on a snapshot.</summary>
    public bool CountsFor(ShardTransaction writer) => IsCommitted || (IsPending && Owner == writer);

    public bool IsSeenBy(in Snapshot snapshot) => Timestamp switch
    {
        0 => Owner!.Id == snapshot.Transaction && Command < snapshot.Command,
        var timestamp => timestamp > 0 && timestamp <= snapshot.Timestamp,
    };
}
