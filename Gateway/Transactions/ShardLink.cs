using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>What a transaction knows of its dealings with one shard.</summary>
internal sealed class ShardLink(int number, IShardGrain grain)
{
    public int Number { get; } = number;

    public IShardGrain Grain { get; } = grain;

    /// <summary>From the first reply on. Later calls carry it, so that a shard that has restarted refuses them.</summary>
    public long Epoch { get; private set; }

    /// <summary>Whether the shard may hold the transaction's writes, locks or read set.</summary>
    public bool IsParticipant { get; set; }

    /// <summary>Whether other shards have called it for this transaction. They do not know its epoch, so the commit checks that.</summary>
    public bool IsReadByOthers { get; set; }

    public bool HasWrites { get; set; }

    /// <summary>The savepoint of the last call that could write or lock.</summary>
    public int Savepoint { get; set; } = -1;

    public bool SawUnflushedCommits { get; private set; }

    public static SqlException Restarted() => Failover.Error("a shard restarted during the transaction");

    public void Observe(ShardReply reply)
    {
        // Two first calls may have been under way at once, and met different owners.
        Epoch = Epoch == 0 || Epoch == reply.Epoch ? reply.Epoch : throw Restarted();
        SawUnflushedCommits |= reply.HasUnflushedCommits;
    }
}
