using System.Collections.Concurrent;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>This silo's shards, as they are lent to the partitions' grains beside them: by shard and job, while the job runs.</summary>
public sealed class LocalShards
{
    internal ConcurrentDictionary<(int Shard, long Job), (Shard Shard, CancellationToken Cancellation)> Loans { get; } = [];
}
