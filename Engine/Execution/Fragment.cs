using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;

namespace Granary.Engine.Execution;

/// <summary>The part of a plan that runs on a shard. It is immutable data.</summary>
public abstract record Fragment
{
    /// <summary>Does the work on the calling thread, batch by batch.</summary>
    public abstract IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation);

    /// <summary>Whether it only looks up a few keys, and so is not worth a hand-off to another thread.</summary>
    public abstract bool IsPointRead { get; }

    /// <summary>The shards from which it pulls rows.</summary>
    public virtual IEnumerable<int> Sources() => [];
}

/// <summary>What one execution gives to a fragment.</summary>
public sealed record FragmentInput(Snapshot Snapshot, FormatSettings Format, object?[] Parameters)
{
    /// <summary>The caches that the session has turned off.</summary>
    public ColdCaches Bypassed { get; init; }

    /// <summary>The most bytes that a step may hold, if the session has set a limit.</summary>
    public long WorkMemory { get; init; }
}

/// <summary>A shard's rows, as the snapshot of the running fragment sees them.</summary>
public interface IShardReader
{
    int Shard { get; }

    Spilling.QueryMemory Memory { get; }

    IAsyncEnumerable<RowBlock> Scan(TableDef leaf, ScanLimits limits, CancellationToken cancellation);

    /// <summary>Says that a scan will come, so that its first cold pages can be fetched meanwhile.</summary>
    void Announce(TableDef leaf, ScanLimits limits, CancellationToken cancellation);

    /// <summary>The stored ranges of some columns, in the runs whose ids are wanted.</summary>
    IAsyncEnumerable<StoredRange> Ranges(TableDef leaf, int[] ordinals, Func<long, bool> wantsRun, CancellationToken cancellation);

    StoreSize[] Measure(int storageId);

    IAsyncEnumerable<Batch> Perform(StorageFragment work, CancellationToken cancellation);

    /// <summary>Runs a fragment on any shard, under the same snapshot.</summary>
    IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation);
}
