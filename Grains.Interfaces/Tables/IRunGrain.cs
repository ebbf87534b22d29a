namespace Granary.Grains.Interfaces.Tables;

/// <summary>A cold run, by its object's key. It lives on any silo, and caches the run there.</summary>
[Repeatable]
public interface IRunGrain : IGrainWithStringKey
{
    [ResponseTimeout(Timeouts.Long)]
    Task<ColdReply> Read(ColdRun run, ColdRead read);

    /// <summary>Frees what it has cached, once its object is deleted.</summary>
    Task Forget();
}

/// <summary>Where a cold run is, with its tablespace's newest options.</summary>
public sealed record ColdRun(
    int TablespaceOid, string Location, IReadOnlyDictionary<string, string> Options, int Revision, int Length, int FooterLength);

/// <summary>Some columns of some blocks.</summary>
/// <param name="Ahead">Blocks that will be asked for soon. They are fetched in the background.</param>
/// <param name="Footer">The shard's copy, with a scan's first call; else empty.</param>
/// <param name="Silo">The caller's.</param>
public sealed record ColdRead(RowSpan[] Blocks, RowSpan[] Ahead, int[] Ordinals, ColdCaches Bypassed, Bytes Footer, string Silo);

/// <param name="Batches">One for each block, for a caller on another silo.</param>
/// <param name="Undecoded">For a caller on the same silo, which decodes only what its filters let pass.</param>
/// <param name="Counts">What this call cost: one number for each <see cref="ScanCount"/>.</param>
/// <param name="Traffic">What the run has cost since the last reply.</param>
public sealed record ColdReply(Batch[] Batches, object? Undecoded, long[] Counts, ColdCounts Traffic);
