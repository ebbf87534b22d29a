using System.Runtime.CompilerServices;
using Granary.Storage.Runs;
using Granary.Storage.Sorting;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>
/// Reads a store in the order of some columns that the scan reads, by merging its runs. Of fresh rows, and of a run that was written
/// in another order, it sorts the keys first.
/// </summary>
internal sealed class SortedScan(TableScan scan, int[] key, bool backward)
{
    /// <summary>Blocks of rows that have to be sorted start this small and grow, so that a LIMIT is cheap.</summary>
    private const int FirstBlockRows = 64;

    public IAsyncEnumerable<RowBlock> ReadAsync(Run[] runs, FreshScan? fresh, CancellationToken cancellation)
    {
        foreach (var run in runs.Skip(1).Where(run => run.Descriptor.IsCold))
        {
            new RunScan(scan, run).Announce(cancellation, backward && run.Descriptor.IsSortedBy(key));
        }

        var streams = runs.Select(run => run.Descriptor.IsSortedBy(key)
            ? new RunScan(scan, run).ReadAsync(cancellation, backward).Select(block => block.Compact(backward))
            : SortAsync(run, cancellation));
        return SortedMerge.Of(
            [.. streams, .. fresh?.Memtable.Count > 0 ? [Sort(fresh).ToAsyncEnumerable()] : Array.Empty<IAsyncEnumerable<RowBlock>>()],
            block => scan.Shape.KeysOf(key, Array.ConvertAll(key, block.Read), backward));
    }

    private IEnumerable<RowBlock> Sort(FreshScan fresh)
    {
        var (keys, rows) = (NewBuffers(), new List<int>());
        foreach (var (span, chosen) in fresh.Pieces())
        {
            rows.AddRange(chosen.Select(row => span.Start + row));
            for (var i = 0; i < key.Length; i++)
            {
                keys[i].Append(fresh.Memtable.KeyColumn(scan.Shape, key[i], span).Take(chosen));
            }
        }

        foreach (var block in InOrder(keys, rows, Batch.PreferredRows))
        {
            yield return fresh.Fetch(block);
        }
    }

    private async IAsyncEnumerable<RowBlock> SortAsync(Run run, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (keys, rows) = (NewBuffers(), new List<int>());
        await foreach (var stored in new RunScan(scan, run).ReadAsync(cancellation))
        {
            var block = stored.Compact(backward: false);
            rows.AddRange(block.Read(RowBlock.Locator).As<long>().Values.Select(Segment.RowOf));
            for (var i = 0; i < key.Length; i++)
            {
                keys[i].Append(block.Read(key[i]));
            }
        }

        // Each fetch may decode the whole run, so there are few.
        foreach (var scattered in InOrder(keys, rows, Math.Max(Batch.PreferredRows, rows.Count / 16)))
        {
            yield return await RowFetch.BlockAsync(
                scan.Shape, scan.Ordinals, [.. scattered.Select(row => new RowRef(run, row))], cancellation);
        }
    }

    private ColumnBuffer[] NewBuffers() =>
        Array.ConvertAll(key, ordinal => ColumnBuffer.For(ordinal < 0 ? Physical.Int64 : scan.Shape.Columns[ordinal].Type.Physical));

    private IEnumerable<int[]> InOrder(ColumnBuffer[] keys, List<int> rows, int mostRows)
    {
        var order = RowSorter.Order([.. key.Select((ordinal, i) => scan.Shape.Comparable(ordinal, keys[i].Build()))], rows.Count);
        order.AsSpan(0, backward ? order.Length : 0).Reverse();
        for (int start = 0, count = FirstBlockRows; start < order.Length; start += count, count = Math.Min(count * 4, mostRows))
        {
            yield return Array.ConvertAll(order[start..Math.Min(start + count, order.Length)], place => rows[place]);
        }
    }
}
