using Granary.Storage.Transactions;

namespace Granary.Storage.Versions;

/// <summary>Chooses versions by their stamps. A null birth is older than every snapshot, and a null death has not happened.</summary>
internal abstract class RowView
{
    public abstract bool Shows(Stamp? birth, Stamp? death);

    /// <summary>A commit in progress whose outcome must be known before this stamp can be judged.</summary>
    public virtual Task? Awaits(Stamp? stamp) => null;
}

internal sealed class SnapshotView(Snapshot snapshot) : RowView
{
    public override bool Shows(Stamp? birth, Stamp? death) =>
        (birth is null || birth.IsSeenBy(snapshot)) && (death is null || !death.IsSeenBy(snapshot));

    public override Task? Awaits(Stamp? stamp) => stamp is { IsPending: true } ? stamp.Owner!.OutcomeFor(snapshot) : null;
}

/// <summary>
/// The versions that others made or removed after a transaction's snapshot and before its commit. One that is committing, and
/// has no timestamp yet, may come before.
/// </summary>
internal sealed class ChangesView(ShardTransaction reader, long snapshot, long commit) : RowView
{
    public override bool Shows(Stamp? birth, Stamp? death) => IsBetween(birth) || IsBetween(death);

    private bool IsBetween(Stamp? stamp) =>
        stamp is { IsAborted: false } && stamp.Owner != reader && (stamp.IsCommitted || stamp.Owner!.IsCommitting)
        && (stamp.Owner?.Timestamp ?? stamp.Timestamp) is var timestamp
        && (timestamp == 0 || (timestamp > snapshot && timestamp <= commit));
}

/// <summary>The versions that a flush or a merge carries on: committed ones that some snapshot may still see.</summary>
internal sealed class KeptView(long horizon) : RowView
{
    public override bool Shows(Stamp? birth, Stamp? death) => birth is null or { IsCommitted: true } && death?.IsSettled(horizon) != true;
}

/// <summary>Every version that is not known to be gone.</summary>
internal sealed class AllVersionsView : RowView
{
    public static AllVersionsView Instance { get; } = new();

    public override bool Shows(Stamp? birth, Stamp? death) => birth is not { IsAborted: true };
}
