namespace Granary.Storage.Log;

/// <summary>
/// The steps of a commit in a shard or a catalog. Each participant is frozen; the decider then commits and the others prepare;
/// and each is finished. Whoever drives the steps flushes the <see cref="Journal"/>.
/// </summary>
public interface IParticipant
{
    Journal Journal { get; }

    /// <summary>Marks a transaction as committing, so that readers wait for its outcome; 40001 if it was lost in a restart.</summary>
    ValueTask FreezeAsync(long transaction);

    /// <summary>Logs its changes, to take effect if the decider says so.</summary>
    void Prepare(long transaction, int decider);

    /// <summary>Fails with 40001 if another transaction changed what this one read, between its snapshot and this timestamp.</summary>
    ValueTask ValidateAsync(long transaction, long timestamp);

    /// <summary>Logs its changes as committed. Nobody sees them yet.</summary>
    void Commit(Decision decision);

    /// <summary>Shows its changes, or with a timestamp of zero drops them, and frees its locks. It may be repeated.</summary>
    Task FinishAsync(long transaction, long timestamp);
}
