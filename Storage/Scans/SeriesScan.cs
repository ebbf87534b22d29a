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
    private static readonly ConditionalWeakTable<Column, KnownEnds> PieceEnds = [];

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
            var keys = Array.ConvertAll(_key, ordinal => fresh.Memtable.KeyColumn(scan.Shape, ordinal, span));
            var offered = rows.Length == Memtable.PieceRows ? EndsOfPiece(keys) : rows;
            Offer(Array.ConvertAll(keys, key => key.Take(offered)), (ordinals, chosen) =>
                new(fresh.Memtable.Take(scan.Shape, ordinals, Array.ConvertAll(chosen, i => span.Start + offered[i]))));
        }

        foreach (var (fetch, rows) in Chosen())
        {
            yield return new FetchedBlock(scan.Ordinals, await fetch(scan.Ordinals, rows), new long[rows.Length]);
        }
    }

    /// <summary>The ends within a full piece of a memtable never change, so they are kept as long as its column of times is.</summary>
    private int[] EndsOfPiece(Column[] keys)
    {
        if (PieceEnds.TryGetValue(keys[^1], out var known) && known.Read == read && known.Keys.SequenceEqual(keys))
        {
            return known.Rows;
        }

        var alone = new SeriesScan(scan, read);
        alone.Offer(keys, (_, _) => default);
        PieceEnds.AddOrUpdate(keys[^1], known = new KnownEnds(read, keys, alone.Chosen().Single().Rows));
        return known.Rows;
    }

    private IEnumerable<(Fetch Fetch, int[] Rows)> Chosen()
    {
        foreach (var (first, last) in _ends.Values)
        {
            first.Among.IsPassedOver[first.Row] &= !read.First;
            last.Among.IsPassedOver[last.Row] &= !read.Last;
        }

        return _candidates.Select(each => (each.Fetch, Rows: RowFlags.Unflagged(each.IsPassedOver, null)))
            .Where(each => each.Rows.Length > 0);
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
            Offer(await fetch(_key, rows), (ordinals, chosen) => fetch(ordinals, Array.ConvertAll(chosen, i => rows[i])));
        }
    }

    /// <summary>Series are found by hash alone. Rows of one that collides with another are all kept, as are rows without a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Offer(Column[] keys, Fetch fetch)
    {
        var hashes = new ulong[keys[0].Length];
        var series = _key.Zip(keys, scan.Shape.Comparable).SkipLast(1).ToArray();
        Array.ForEach(series, part => part.HashInto(hashes));
        var candidates = new Candidates(
            new KeyRows(series, hashes.Length), scan.Shape.KeysOf(_key[^1..], keys[^1..]), fetch, new bool[hashes.Length]);
        _candidates.Add(candidates);
        for (var row = 0; row < hashes.Length; row++)
        {
            if (keys[^1].IsNull(row))
            {
                continue;
            }

            candidates.IsPassedOver[row] = true;
            ref var ends = ref CollectionsMarshal.GetValueRefOrAddDefault(_ends, hashes[row], out var exists);
            if (!exists)
            {
                ends = new Ends((candidates, row), (candidates, row));
            }
            else if (candidates.Series.Compare(row, ends.Last.Among.Series, ends.Last.Row) != 0)
            {
                candidates.IsPassedOver[row] = false;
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

    private sealed record Candidates(KeyRows Series, KeyRows Times, Fetch Fetch, bool[] IsPassedOver);

    private sealed record KnownEnds(SeriesRead Read, Column[] Keys, int[] Rows);
}
