using Granary.Storage.Runs;
using Granary.Storage.Scans;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Upkeep;

/// <summary>The rows of some runs in the order of the run that replaces them. It holds only where each row comes from and goes.</summary>
internal sealed class MergedRows
{
    private readonly TableShape _shape;
    private readonly Run[] _runs;
    private readonly List<(int Run, int Row)> _origins;

    private MergedRows(TableShape shape, Run[] runs)
    {
        (_shape, _runs, _origins) = (shape, runs, new(runs.Sum(run => run.Count - run.Versions.GoneCount)));
        Positions = Array.ConvertAll(runs, run => Enumerable.Repeat(-1, run.Count).ToArray());
    }

    /// <summary>For each run, the new position of each of its rows, or -1.</summary>
    public int[][] Positions { get; }

    /// <summary>Merges the keys of the rows that a view shows.</summary>
    public static async Task<MergedRows> OrderAsync(TableShape shape, Run[] runs, RowView view, CancellationToken cancellation)
    {
        var (merged, numbers) = (new MergedRows(shape, runs), runs.Index().ToDictionary(run => run.Item.Id, run => run.Index));
        int[] key = [.. shape.RunOrder, RowBlock.RowId];
        var scan = new SortedScan(new TableScan(shape, new ScanLimits(key, [], null), view), key, backward: false);
        await foreach (var block in scan.ReadAsync(runs, null, cancellation))
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var locator in block.Read(RowBlock.Locator).As<long>().Span)
            {
                var (run, row) = (numbers[Segment.SegmentOf(locator)], Segment.RowOf(locator));
                merged.Positions[run][row] = merged._origins.Count;
                merged._origins.Add((run, row));
            }
        }

        return merged;
    }

    public RunRows Rows(CancellationToken cancellation) => new(
        _origins.Count, (long)(_runs.Sum(run => (double)run.Descriptor.PlainBytes) * _origins.Count / _runs.Sum(run => (long)run.Count)),
        (ordinals, span) => ReadAsync(ordinals, span, cancellation));

    private async ValueTask<Column[]> ReadAsync(int[] ordinals, RowSpan span, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var wanted = Array.ConvertAll(_runs, _ => new List<int>());
        for (var place = span.Start; place < span.End; place++)
        {
            wanted[_origins[place].Run].Add(_origins[place].Row);
        }

        var (parts, order, next) = (new List<Batch>(), new int[span.Count], 0);
        for (var run = 0; run < _runs.Length; run++)
        {
            if (wanted[run].ToArray() is not [_, ..] rows)
            {
                continue;
            }

            rows.AsSpan(0, _runs[run].Descriptor.IsSortedBy([.. _shape.RunOrder, RowBlock.RowId]) ? 0 : rows.Length).Sort();
            parts.Add(new Batch(await _runs[run].TakeAsync(_shape, ordinals, rows, cancellation), rows.Length));
            foreach (var row in rows)
            {
                order[Positions[run][row] - span.Start] = next++;
            }
        }

        return Batch.Concat(parts).Take(order).Columns;
    }
}
