namespace Granary.Grains.Interfaces;

/// <summary>Where a silo keeps data, and how much memory it may use.</summary>
public sealed record StorageOptions
{
    public required string DataFolder { get; init; }

    /// <summary>Counts on the first start only.</summary>
    public int ShardCount { get; init; } = 4;

    /// <summary>The whole server's budget. Caches, memtables and loads each take a share of it.</summary>
    public long MemoryBytes { get; init; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;
}
