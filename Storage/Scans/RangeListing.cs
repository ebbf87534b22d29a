using System.Runtime.CompilerServices;
using Granary.Storage.Runs;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>Lists the ranges of a store's column runs as they are stored, deleted rows included.</summary>
public static class RangeListing
{
    public static async IAsyncEnumerable<StoredRange> RangesAsync(
        this ShardScans scans, TableShape shape, int[] ordinals, Func<long, bool> wantsRun, Snapshot snapshot,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (version, _) = await scans.PinAsync(shape, snapshot, cancellation);
        try
        {
            foreach (var run in (version?.Runs ?? []).Where(run =>
                run.Descriptor.IsColumnar && wantsRun(run.Id) && run.Versions.Created?.IsSeenBy(snapshot) != false))
            {
                var reader = await run.ReaderAsync(cancellation);
                foreach (var ordinal in ordinals.Where(ordinal => shape.IsStored(ordinal, run.Descriptor.Width)))
                {
                    foreach (var range in RangesOf(run.Id, reader, ordinal, cancellation))
                    {
                        yield return range;
                    }
                }
            }
        }
        finally
        {
            version?.Unpin();
        }
    }

    /// <summary>
    /// A page is compressed as a whole, so its bytes are shared out among its ranges by their rows, and a dictionary's go with the
    /// first page. Each range gets at least one byte, so that its offset names it.
    /// </summary>
    private static IEnumerable<StoredRange> RangesOf(long runId, RunReader reader, int ordinal, CancellationToken cancellation)
    {
        var (cuts, column) = (reader.Footer.Cuts, reader.Footer.Columns[ordinal]);
        var (pageRows, offset) = (cuts.ChunksPerPage * cuts.ChunkRows, (long)reader.StartOf(
            column.Coding == Coding.Plain ? column.FirstPage : column.CodingPage));
        for (var page = 0; page * pageRows < cuts.Rows; page++)
        {
            var (rows, end) = (cuts.Between(page * pageRows, (page + 1) * pageRows), reader.StartOf(column.FirstPage + page + 1));
            Column? values = null;
            for (var start = rows.Start; start < rows.End; start += cuts.RangeRows)
            {
                var (range, zone) = (cuts.Between(start, start + cuts.RangeRows), start / cuts.ZoneRows);
                var (length, known) = (Math.Max(1, (end - offset) * range.Count / (rows.End - start)), column.Summary);
                yield return new StoredRange(
                    runId, ordinal, offset, length, range.Count,
                    cuts.ZoneRows == cuts.RangeRows
                        ? (known.Min.GetValue(zone), known.Max.GetValue(zone), known.NullCounts.Values[zone]) : null,
                    async () => (values ??= (await reader.LoadAsync([rows], [ordinal], cancellation)).Read(0, ordinal))
                        .Slice(range.Start - rows.Start, range.Count));
                offset += length;
            }
        }
    }
}
