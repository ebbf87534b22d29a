using System.Runtime.CompilerServices;
using Granary.Storage.Runs;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Scans;

/// <summary>Reads a store run by run and then its memtable, skipping the runs and ranges that the bounds rule out.</summary>
internal sealed class TableScan(TableShape shape, ScanLimits limits, RowView view)
{
    /// <summary>The blocks whose pages are fetched together. A scan starts with one, so that a LIMIT is cheap.</summary>
    private const int MaxWindowBlocks = 32;

    private readonly int[] _ordinals = [.. limits.Ordinals.Where(ordinal => ordinal != RowBlock.Locator).Distinct()];
    private readonly ColumnBound[] _bounds = UsableBounds(shape, limits);

    /// <summary>The bounds on columns whose stored order is their type's.</summary>
    public static ColumnBound[] UsableBounds(TableShape shape, ScanLimits limits) =>
        Array.FindAll(limits.Bounds, bound => bound.Ordinal >= 0 && shape.Columns[bound.Ordinal].Type.HasPhysicalOrder);

    public async IAsyncEnumerable<RowBlock> ReadAsync(
        StoreVersion version, int freshRows, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (windowBlocks, counters) = (1, ScanCounters.Current);
        counters?.Add(ScanCount.Ranges, version.Runs.Sum(run => run.Descriptor.RangesIn(run.Count)));
        foreach (var run in version.Runs)
        {
            if (!MayMatch(run))
            {
                continue;
            }

            var stored = Array.FindAll(_ordinals, ordinal => shape.IsStored(ordinal, run.Descriptor.Width));
            var bounds = Array.FindAll(_bounds, bound => shape.IsStored(bound.Ordinal, run.Descriptor.Width));
            var scanner = stored.Length + bounds.Length == 0 ? null : await run.ScannerAsync(cancellation);
            var spans = scanner is null ? Spans(run.Count, RunFooter.BlockRows) : await scanner.SelectAsync(bounds, cancellation);
            for (var next = 0; next < spans.Length; windowBlocks = Math.Min(windowBlocks * 4, MaxWindowBlocks))
            {
                var window = new List<(RowSpan Span, int[]? Visible)>();
                for (; next < spans.Length && window.Count < windowBlocks; next++)
                {
                    if (run.Versions.Select(view, spans[next]) is var visible and not [])
                    {
                        window.Add((spans[next], visible));
                    }
                }

                // A long scan lets grain calls and failure probes have the thread now and then.
                if (window.Count == MaxWindowBlocks)
                {
                    await Task.Yield();
                }

                var columns = scanner is null || window.Count == 0
                    ? null
                    : await scanner.ReadAsync([.. window.Select(block => block.Span)], stored, cancellation);
                counters?.Add(ScanCount.RangesRead, columns is null ? 0 : window.Sum(block => run.Descriptor.RangesIn(block.Span.Count)));
                for (var i = 0; i < window.Count; i++)
                {
                    yield return new RunBlock(shape, run, window[i].Span, window[i].Visible, columns, i);
                }
            }
        }

        foreach (var block in FreshBlocks(version.Memtable, freshRows))
        {
            yield return block;
        }
    }

    private static RowSpan[] Spans(int count, int length) =>
        [.. Enumerable.Range(0, (count + length - 1) / length)
            .Select(i => new RowSpan(i * length, Math.Min(length, count - (i * length))))];

    private bool MayMatch(Run run) =>
        run.Versions.GoneCount < run.Count && Array.TrueForAll(_bounds, bound => shape.IsStored(bound.Ordinal, run.Descriptor.Width)
            ? run.Descriptor.MayMatch(bound)
            : shape.Columns[bound.Ordinal].MissingValue is { } value && bound.Overlaps(value, value));

    private IEnumerable<RowBlock> FreshBlocks(Memtable memtable, int count)
    {
        foreach (var rows in memtable.Versions.SelectAll(view, count).Chunk(Batch.PreferredRows))
        {
            yield return new FetchedBlock(_ordinals, memtable.Take(shape, _ordinals, rows), Array.ConvertAll(rows, memtable.LocatorOf));
        }
    }

    private sealed class RunBlock(TableShape shape, Run run, RowSpan span, int[]? visible, BlockColumns? stored, int position) : RowBlock
    {
        private readonly Column?[] _read = new Column?[shape.Columns.Length - Locator];

        public override int Count => span.Count;

        public override int[]? Visible => visible;

        public override Column Read(int ordinal) => _read[ordinal - Locator] ??=
            ordinal == Locator ? Locators()
            : shape.IsStored(ordinal, run.Descriptor.Width) ? stored!(position, ordinal)
            : shape.Missing(ordinal, Count);

        private Column<long> Locators() =>
            new([.. Enumerable.Sequence(run.LocatorOf(span.Start), run.LocatorOf(span.Start + Count - 1), 1)]);
    }
}
