using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Commits;
using Granary.Grains.Interfaces.Tables;
using Orleans.Concurrency;

namespace Granary.Grains.Interfaces.Shards;

/// <summary>A shard, by its number.</summary>
public interface IShardGrain : IParticipantGrain, IShardRows
{
    /// <summary>Returns when the log has been replayed and no transaction is in doubt.</summary>
    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task WhenRecovered();

    /// <summary>Starts a fragment, and gives its first batches.</summary>
    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task<FragmentReply> Start(FragmentRequest request);

    [ResponseTimeout(Timeouts.Long)]
    Task<FragmentReply> Pull(long cursor);

    [OneWay]
    Task Stop(long cursor);

    /// <summary>Takes rows that another shard sends for a move. It must not be repeated. Gives the epoch.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<long> Receive(Caller caller, TableChange change);

    /// <summary>The same for a whole run of the <paramref name="source"/> shard, as its storage describes it.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<long> Adopt(Caller caller, TableDef table, int source, Bytes run);

    /// <summary>Those of these objects that this shard needs.</summary>
    [Repeatable]
    Task<string[]> FindNamed(string[] keys);

    [Repeatable]
    Task<long> ReserveRowIds(int count);

    /// <summary>Undoes what the transaction did from the caller's savepoint on.</summary>
    Task<RowReply> RollBackTo(Caller caller);

    /// <summary>Makes all commits so far durable, and gives the epoch: those of an earlier one may have been lost.</summary>
    [Repeatable]
    Task<long> Flush();

    /// <summary>Has a partition's grain, beside the shard, do a job. Gives the number of runs that it moved.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<int> Tend(PartitionJob job);

    [OneWay]
    Task CancelJob(long job);

    /// <summary>The kinds of upkeep whose latest attempt failed.</summary>
    [Repeatable]
    Task<BackgroundJob[]> ListJobs();

    [Repeatable]
    Task<TierUse> MeasureTiers(TierQuestion[] leaves);

    /// <summary>Those of the objects that it needs, is uploading, or is going to delete.</summary>
    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task<string[]> FindAccountedFor(string[] keys);

    [ResponseTimeout(Timeouts.Long), Repeatable]
    Task Checkpoint();

    /// <summary>Says that a catalog has changed, so that the shard looks for what none names any more.</summary>
    [OneWay]
    Task Sweep();

    [Repeatable]
    Task<RunSummary[]> ListRuns(int[] tableOids, int[] storageIds);

    [Repeatable]
    Task<long[]> EstimateRows(int[] storageIds);

    [Repeatable]
    Task<ShardStatus> Describe();

    /// <summary>Lets its open transactions end, for a short while, then gives its log up and moves to a silo.</summary>
    Task HandOver(SiloAddress silo);
}
