namespace Granary.Grains.Interfaces.Shards;

/// <summary>
/// A transaction's calls to a shard's rows. One that meets a lock does not wait: it says who holds it, and is made again.
/// </summary>
public interface IShardRows : IAddressable
{
    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task<RowReply> Write(WriteRequest request);

    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task<RowReply> LockRows(LockRowsRequest request);

    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task<RowReply> Probe(ProbeRequest request);

    [Repeatable]
    Task<RowReply> LockKeys(Caller caller, ulong[] hashes);

    /// <summary>True when the first holder has given up some lock; false if it has not within <see cref="Timeouts.Poll"/>.</summary>
    [Repeatable]
    Task<bool> WhenReleased(Blocked blocked);

    /// <summary>Rolls a transaction back, unless it is committing, and gives the shard's epoch.</summary>
    Task<long> Abort(long transaction);
}
