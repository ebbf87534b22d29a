using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;

namespace Granary.Grains.Interfaces.Commits;

/// <summary>A shard or a catalog, as commits see it. One participant of each commit, its decider, drives the others.</summary>
public interface IParticipantGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Commits a transaction here and in the others. A <see cref="SqlException"/> other than 08007 means that it rolled back.
    /// </summary>
    [ResponseTimeout(Timeouts.Long)]
    Task Commit(CommitRequest request);

    /// <summary>Makes the transaction's changes durable, to take effect if the decider says so.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task Prepare(long transaction, int decider, Participant part);

    /// <summary>Fails with 40001 if what the transaction read here had changed by its commit timestamp.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task Validate(long transaction, long timestamp);

    /// <summary>Applies the decider's word: a commit timestamp, or zero for an abort.</summary>
    Task Finish(long transaction, long timestamp);

    /// <summary>The same for many commits, durably, so that their decider may forget them.</summary>
    Task Confirm(long[] transactions, long[] timestamps);

    /// <summary>Asks a decider for its word. It waits for a commit in progress; one that it does not know can never commit.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<long> Resolve(long transaction);
}

/// <summary>A shard by its number, or a catalog by its database's oid negated, with the transaction's change to it.</summary>
/// <remarks>
/// <paramref name="Epoch"/> is a shard's when the transaction met it, or zero. A late call may have started the transaction again at
/// the shard's next owner, which then has only part of it.
/// </remarks>
public sealed record Participant(int Id, CatalogChange? Change = null, long Epoch = 0)
{
    public static Participant Catalog(int databaseOid, CatalogChange change) => new(-databaseOid, change);

    public static IParticipantGrain GrainOf(IGrainFactory grains, int id) =>
        id > 0 ? grains.GetGrain<IShardGrain>(id) : grains.GetGrain<ICatalogGrain>(-id);
}

/// <summary>
/// Without <paramref name="Others"/>, and only then, a commit that is not <paramref name="IsSynchronous"/> does not wait for its log.
/// </summary>
public sealed record CommitRequest(long Transaction, Participant Decider, Participant[] Others, bool IsSerializable, bool IsSynchronous);
