using System.Runtime.CompilerServices;
using Granary.Storage.Runs;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Scans;

/// <summary>Reads a store's runs and its memtable, skipping the buckets, runs and ranges that the bounds rule out.</summary>
internal sealed class TableScan(TableShape shape, ScanLimits limits, RowView view)
{
    /// <summary>The cold runs that begin to be fetched while an earlier one is read; not the first, where a LIMIT may end.</summary>
    private const int RunsAhead = 4;

    public TableShape Shape => shape;

    public ScanLimits Limits => limits;

    public RowView View => view;

    public int[] Ordinals { get; } = [.. limits.Ordinals.Where(ordinal => ordinal != RowBlock.Locator).Distinct()];

    public ColumnBound[] Bounds { get; } = UsableBounds(shape, limits);

    public ScanCounters? Counters { get; } = ScanCounters.Current;

    /// <summary>The bounds on columns whose stored order is their type's.</summary>
    public static ColumnBound[] UsableBounds(TableShape shape, ScanLimits limits) =>
        Array.FindAll(limits.Bounds, bound => bound.Ordinal >= 0 && shape.Columns[bound.Ordinal].Type.HasPhysicalOrder);

    public IAsyncEnumerable<RowBlock> ReadAsync(StoreVersion version, int freshRows, CancellationToken cancellation)
    {
        Counters?.Add(ScanCount.Ranges, version.Runs.Sum(run => run.Descriptor.RangesIn(run.Count)));
        var bucket = shape.Bucketing.Of(shape, Bounds);
        var (runs, fresh) = (Array.FindAll(version.Runs, run => MayMatch(run, bucket)), new FreshScan(this, version.Memtable, freshRows));
        return limits switch
        {
            { Order: { } order } =>
                new SortedScan(this, shape.RunOrder[..order.Width], order.Backward).ReadAsync(runs, fresh, cancellation),
            { Series: { } series } => new SeriesScan(this, series).ReadAsync(runs, fresh, cancellation),
            _ => InTurnAsync(runs, fresh, cancellation),
        };
    }

    public void Announce(Run[] runs, CancellationToken cancellation)
    {
        if (limits.Series is null
            && Array.Find(runs, run => run.Descriptor.IsCold && MayMatch(run, shape.Bucketing.Of(shape, Bounds))) is { } first)
        {
            new RunScan(this, first).Announce(cancellation, limits.Order?.Backward ?? false);
        }
    }

    /// <summary>Which of some rows are in the buckets that the scan reads.</summary>
    public int[] InShare(int[] rows, Func<int, Column> read)
    {
        var buckets = shape.Bucketing.Of(shape, read, rows.Length);
        return [.. rows.Where((_, i) => IsShared(buckets[i]))];
    }

    private bool IsShared(int bucket) => limits.Buckets is not { } share || bucket % share.Workers == share.Worker;

    private async IAsyncEnumerable<RowBlock> InTurnAsync(
        Run[] runs, FreshScan fresh, [EnumeratorCancellation] CancellationToken cancellation)
    {
        for (int i = 0, announced = 2; i < runs.Length; i++)
        {
            for (; i > 0 && announced < runs.Length && announced <= i + RunsAhead; announced++)
            {
                (runs[announced].Descriptor.IsCold ? new RunScan(this, runs[announced]) : null)?.Announce(cancellation);
            }

            await foreach (var block in new RunScan(this, runs[i]).ReadAsync(cancellation))
            {
                yield return block;
            }
        }

        foreach (var rows in fresh.Select())
        {
            yield return fresh.Fetch(rows);
        }
    }

    private bool MayMatch(Run run, int? bucket) => run.Versions.GoneCount < run.Count
        && (run.Descriptor.Bucketing != shape.Bucketing
            || (IsShared(run.Descriptor.Bucket) && run.Descriptor.Bucket == (bucket ?? run.Descriptor.Bucket)))
        && Array.TrueForAll(Bounds, bound => shape.IsStored(bound.Ordinal, run.Descriptor.Width)
            ? run.Descriptor.MayMatch(bound)
            : shape.Columns[bound.Ordinal].MissingValue is { } value && bound.Overlaps(value, value));
}
