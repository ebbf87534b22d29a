using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;

namespace Granary.Grains.Interfaces.Cluster;

/// <summary>What grains and other gateways may ask of a gateway. No call waits for a lock.</summary>
public interface IGateway : IGatewaySessions
{
    /// <summary>Gives the cluster's gateways. It returns when this one's strong locks are also held on any that is new.</summary>
    Task Announce(int ownNumber, GatewayAddress[] gateways);

    /// <summary>Gives a newer version of a database's catalog, or for oid zero of the cluster's.</summary>
    Task Publish(int databaseOid, Catalog catalog);

    /// <summary>Asks for a lock in this gateway's table, or asks again. Gives the owners in its way; with none, it is granted.</summary>
    Task<long[]> Lock(LockRequest request);

    /// <summary>Frees a lock, or takes a request out of its queue.</summary>
    Task Unlock(LockRequest request);

    /// <summary>Those of this gateway's transactions, all of which have called a shard, that have ended.</summary>
    Task<long[]> FindEnded(long[] transactions);

    Task<TransactionCounts> CountTransactions();
}

/// <summary>One hold of a lock on a table, a name or an advisory key.</summary>
/// <param name="Id">Names the hold.</param>
/// <param name="Session">A session's holds never conflict with each other.</param>
/// <param name="Owner">The transaction or session with whose end it is freed.</param>
/// <param name="Tag">What it locks.</param>
/// <param name="Mode">How.</param>
public sealed record LockRequest(long Id, long Session, long Owner, LockTag Tag, LockMode Mode)
{
    /// <summary>Whether it may pass requests that have waited longer.</summary>
    public bool JumpsQueue { get; init; }
}
