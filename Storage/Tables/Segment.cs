using Granary.Storage.Indexes;
using Granary.Storage.Versions;

namespace Granary.Storage.Tables;

/// <summary>A memtable or a run: versions of rows at positions that never change.</summary>
internal abstract class Segment(long id, RowVersions versions)
{
    private const int RowBits = 28;

    /// <summary>Runs count from one and memtables from here, so that a locator says which it means.</summary>
    public const long FirstMemtableId = 1L << (62 - RowBits);

    public long Id { get; } = id;

    public RowVersions Versions { get; } = versions;

    public abstract int Count { get; }

    public abstract IEnumerable<int> IndexOids { get; }

    public static long SegmentOf(long locator) => locator >> RowBits;

    public static int RowOf(long locator) => (int)(locator & ((1 << RowBits) - 1));

    public long LocatorOf(int row) => (Id << RowBits) | (uint)row;

    /// <summary>Some columns, or <see cref="RowBlock.RowId"/>, of at least one row. The rows ascend.</summary>
    public abstract ValueTask<Column[]> TakeAsync(TableShape shape, int[] ordinals, int[] rows, CancellationToken cancellation);

    /// <summary>Null if the segment has no entries in that index.</summary>
    public abstract ValueTask<IOrderedIndex?> OpenIndexAsync(int oid, CancellationToken cancellation);
}

/// <summary>One version of a row.</summary>
internal readonly record struct RowRef(Segment Segment, int Row)
{
    public long Locator => Segment.LocatorOf(Row);

    public Stamp? Birth => Segment.Versions.Birth(Row);

    public Stamp? Death => Segment.Versions.Death(Row);

    /// <summary>Whether it was rolled back, or removed before every snapshot.</summary>
    public bool IsGone => Birth is { IsAborted: true } || Segment.Versions.IsGone(Row);
}
