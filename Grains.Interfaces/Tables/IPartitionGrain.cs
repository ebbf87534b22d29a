using Granary.Engine.Catalogs;

namespace Granary.Grains.Interfaces.Tables;

/// <summary>
/// A leaf table's share on one shard, by storage id and shard. Only that shard calls it, so that it lives on the same silo.
/// </summary>
public interface IPartitionGrain : IGrainWithIntegerCompoundKey
{
    /// <summary>
    /// Gives the number of runs that the job moved; null if the shard is no longer here, and the call must be made again.
    /// </summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<int?> Run(PartitionJob job);
}

/// <summary>Work on a store.</summary>
public abstract record PartitionJob(int DatabaseOid, int StorageId)
{
    /// <summary>Names it in a request to cancel it.</summary>
    public long Id { get; init; } = Random.Shared.NextInt64();
}

/// <summary>Turns fresh rows into a run; if <paramref name="Full"/>, also merges each tier's runs and drops deleted rows.</summary>
public sealed record VacuumJob(int DatabaseOid, int StorageId, bool Full) : PartitionJob(DatabaseOid, StorageId);

/// <summary>Does the merge that is most due.</summary>
public sealed record MergeJob(int DatabaseOid, int StorageId) : PartitionJob(DatabaseOid, StorageId);

/// <summary>Rewrites the cold runs whose rows are mostly deleted.</summary>
public sealed record RewriteColdJob(int DatabaseOid, int StorageId) : PartitionJob(DatabaseOid, StorageId);

/// <summary>Flushes, then moves the <paramref name="Count"/> oldest hot runs; with none, merges small ones and moves all.</summary>
public sealed record DegradeJob(int DatabaseOid, int StorageId, int TablespaceOid, int? Count) : PartitionJob(DatabaseOid, StorageId)
{
    /// <summary>If given, only the fresh rows and the runs that lie wholly within it go.</summary>
    public ColumnBound? Old { get; init; }

    public long MinRunBytes { get; init; }
}

public sealed record RecallJob(int DatabaseOid, int StorageId) : PartitionJob(DatabaseOid, StorageId);

public sealed record BuildIndexJob(Caller Caller, TableDef Table, IndexDef Index) : PartitionJob(Caller.DatabaseOid, Table.StorageId);
