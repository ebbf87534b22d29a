namespace Granary.Types;

/// <summary>Where pages of cold runs are kept once they have been fetched.</summary>
[Flags]
public enum ColdCaches
{
    None = 0,
    Disk = 1,

    /// <summary>Without it, nothing is read ahead either.</summary>
    Memory = 2,
}

/// <summary>What reading cold runs has cost and saved. Hits are counted in pages.</summary>
public readonly record struct ColdCounts(long Requests, long Bytes, long MemoryHits, long DiskHits)
{
    public ColdCounts Plus(ColdCounts other) =>
        new(Requests + other.Requests, Bytes + other.Bytes, MemoryHits + other.MemoryHits, DiskHits + other.DiskHits);
}
