using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Granary.Storage.Runs;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>
/// Reads the first or last row of each series, such as each device's latest. Runs list where their series end, and keep those rows
/// in pages of their own. A run that lists none is read whole, so the result may have other rows too.
/// </summary>
internal sealed class SeriesScan(TableScan scan, SeriesRead read)
{
    private readonly int[] _key = scan.Shape.RunOrder[..(read.Width + 1)];
    private readonly List<Candidates> _candidates = [];
    private readonly Dictionary<ulong, Ends> _ends = [];

    private delegate ValueTask<Column[]> Fetch(int[] ordinals, int[] rows);

    public async IAsyncEnumerable<RowBlock> ReadAsync(Run[] runs, FreshScan fresh, [EnumeratorCancellation] CancellationToken cancellation)
    {
        foreach (var run in runs)
        {
            if (!await TryOfferAsync(run, cancellation))
            {
                await foreach (var block in new RunScan(scan, run).ReadAsync(cancellation))
                {
                    yield return block;
                }
            }
        }

        foreach (var (span, rows) in fresh.Pieces())
        {
            Offer(Array.ConvertAll(_key, ordinal => fresh.Memtable.KeyColumn(scan.Shape, ordinal, span)), rows, (ordinals, chosen) =>
                new(fresh.Memtable.Take(scan.Shape, ordinals, Array.ConvertAll(chosen, row => span.Start + row))));
        }

        foreach (var (first, last) in _ends.Values)
        {
            first.Among.Chosen.AddRange(read.First ? [first.Row] : []);
            last.Among.Chosen.AddRange(read.Last ? [last.Row] : []);
        }

        foreach (var candidates in _candidates.Where(each => each.Chosen.Count > 0))
        {
            int[] rows = [.. candidates.Chosen.Distinct().Order()];
            yield return new FetchedBlock(scan.Ordinals, await candidates.Fetch(scan.Ordinals, rows), new long[rows.Length]);
        }
    }

    private async ValueTask<bool> TryOfferAsync(Run run, CancellationToken cancellation)
    {
        var (described, time) = (run.Descriptor, _key[^1]);
        if (described.SeriesWidth < read.Width || !described.IsSortedBy(_key) || !scan.Bounds.All(bound => KeepsEnds(bound, described)))
        {
            return false;
        }

        var reader = await run.ReaderAsync(cancellation);
        if (reader.Footer.SummaryOf(time).NullCounts.Span.ContainsAnyExcept(0))
        {
            return false;
        }

        var (listed, others) = Visible(run, await reader.SeriesEndsAsync(cancellation));
        await OfferAsync(listed, async (ordinals, series) =>
        {
            var columns = new Column[ordinals.Length];
            for (var i = 0; i < columns.Length; i++)
            {
                columns[i] = scan.Shape.IsStored(ordinals[i], described.Width)
                    ? (await reader.AtSeriesEndsAsync(ordinals[i], cancellation)).Take(series)
                    : scan.Shape.Missing(ordinals[i], series.Length);
            }

            return columns;
        });
        await OfferAsync(others, (ordinals, rows) => run.TakeAsync(scan.Shape, ordinals, rows, cancellation));
        scan.Counters?.Add(ScanCount.RangesRead, others.DistinctBy(row => row / described.RangeRows).Count());
        return true;
    }

    /// <summary>Whether a bound that refuses a series' wanted end in a run refuses all its rows there.</summary>
    private bool KeepsEnds(ColumnBound bound, RunDescriptor run) => bound.Ordinal != _key[^1]
        || (run.Bounds[bound.Ordinal] is var values && values.GetValue(0) is { } least && values.GetValue(1) is { } greatest
            && (!read.First || (bound with { High = null }).Overlaps(least, least))
            && (!read.Last || (bound with { Low = null }).Overlaps(greatest, greatest)));

    /// <summary>The series whose listed last row is visible, and the other rows that are the visible end of one.</summary>
    private (int[] Series, int[] Rows) Visible(Run run, int[] ends)
    {
        var (listed, others) = (new List<int>(ends.Length), new List<int>());
        for (var series = 0; series < ends.Length; series++)
        {
            var (first, last) = (series == 0 ? 0 : ends[series - 1] + 1, ends[series]);
            while (last >= first && !run.Versions.Shows(scan.View, last))
            {
                last--;
            }

            while (read.First && first < last && !run.Versions.Shows(scan.View, first))
            {
                first++;
            }

            if (read.First && first < last)
            {
                others.Add(first);
            }

            if (last >= first && (read.Last || first == last))
            {
                (last == ends[series] ? listed : others).Add(last == ends[series] ? series : last);
            }
        }

        return ([.. listed], [.. others]);
    }

    private async ValueTask OfferAsync(int[] rows, Fetch fetch)
    {
        if (rows.Length > 0)
        {
            Offer(await fetch(_key, rows), [.. Enumerable.Range(0, rows.Length)], (ordinals, chosen) =>
                fetch(ordinals, Array.ConvertAll(chosen, i => rows[i])));
        }
    }

    /// <summary>Series are found by hash alone. Rows of one that collides with another are all kept, as are rows without a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Offer(Column[] keys, int[] rows, Fetch fetch)
    {
        var hashes = new ulong[keys[0].Length];
        var series = _key.Zip(keys, scan.Shape.Comparable).SkipLast(1).ToArray();
        Array.ForEach(series, part => part.HashInto(hashes));
        var candidates = new Candidates(new KeyRows(series, hashes.Length), scan.Shape.KeysOf(_key[^1..], keys[^1..]), fetch, []);
        _candidates.Add(candidates);
        foreach (var row in rows)
        {
            if (keys[^1].IsNull(row))
            {
                candidates.Chosen.Add(row);
                continue;
            }

            ref var ends = ref CollectionsMarshal.GetValueRefOrAddDefault(_ends, hashes[row], out var exists);
            if (!exists)
            {
                ends = new Ends((candidates, row), (candidates, row));
            }
            else if (candidates.Series.Compare(row, ends.Last.Among.Series, ends.Last.Row) != 0)
            {
                candidates.Chosen.Add(row);
            }
            else if (read.Last && candidates.Times.Compare(row, ends.Last.Among.Times, ends.Last.Row) > 0)
            {
                ends.Last = (candidates, row);
            }
            else if (read.First && candidates.Times.Compare(row, ends.First.Among.Times, ends.First.Row) < 0)
            {
                ends.First = (candidates, row);
            }
        }
    }

    private record struct Ends((Candidates Among, int Row) First, (Candidates Among, int Row) Last);

    private sealed record Candidates(KeyRows Series, KeyRows Times, Fetch Fetch, List<int> Chosen);
}
