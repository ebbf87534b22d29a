using System.Collections.Concurrent;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>This silo's shards, as they are lent to the partitions' grains beside them: by shard and job, while the job runs.</summary>
public sealed class LocalShards
{
    /// <summary>Once known, a shard that fails over need not wait for the cluster's grain, which may be failing over too.</summary>
    internal string? ClusterId { get; set; }

    internal ConcurrentDictionary<(int Shard, long Job), (Shard Shard, CancellationToken Cancellation)> Loans { get; } = [];
}
