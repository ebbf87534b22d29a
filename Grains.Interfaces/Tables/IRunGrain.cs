namespace Granary.Grains.Interfaces.Tables;

/// <summary>A cold run, by its object's key. It lives on any silo, and caches the run there.</summary>
[Repeatable]
public interface IRunGrain : IGrainWithStringKey
{
    /// <summary>The blocks of rows that may have values within the bounds.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<ColdReply> Select(ColdRun run, ColumnBound[] bounds);

    /// <summary>One batch for each block.</summary>
    [ResponseTimeout(Timeouts.Long)]
    Task<ColdReply> Read(ColdRun run, RowSpan[] blocks, int[] ordinals);
}

/// <summary>What was asked for, and what it cost: one number for each <see cref="ScanCount"/>.</summary>
public sealed record ColdReply(RowSpan[] Blocks, Batch[] Batches, long[] Counts);

/// <summary>Where a cold run is, with its tablespace's newest options.</summary>
public sealed record ColdRun(int TablespaceOid, string Location, IReadOnlyDictionary<string, string> Options, int Length, int FooterLength);
