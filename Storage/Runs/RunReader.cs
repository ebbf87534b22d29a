using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;

namespace Granary.Storage.Runs;

/// <summary>An open run. It holds the footer, and reads pages through the cache.</summary>
internal sealed class RunReader(PagedObject pages) : IRunScanner
{
    internal RunFooter Footer { get; } = RunFooter.Read(pages.Description);

    private int ChunkRows => Footer.Cuts.ChunkRows;

    public async ValueTask<IBlockColumns> ReadAsync(RowSpan[] blocks, RowSpan[] ahead, int[] ordinals, CancellationToken cancellation)
    {
        // The blocks themselves go into the same requests as those that follow them.
        _ = ahead.Length == 0 ? null : ReadAheadAsync([.. blocks, .. ahead], ordinals);
        return await LoadAsync(blocks, ordinals, cancellation);
    }

    /// <summary>The chunks are still encoded.</summary>
    internal async ValueTask<LoadedBlocks> LoadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var (chunks, starts) = (new List<int>(), new int[blocks.Length + 1]);
        for (var block = 0; block < blocks.Length; block++)
        {
            chunks.AddRange(ChunksOf(blocks[block]));
            starts[block + 1] = chunks.Count;
        }

        var columns = chunks.Count == 0 ? [] : await LoadAsync([.. chunks], ordinals, cancellation);
        return new LoadedBlocks(blocks, starts, Footer, ordinals, columns);
    }

    /// <summary>Some columns of rows that ascend.</summary>
    internal async ValueTask<Column[]> TakeAsync(int[] ordinals, int[] rows, CancellationToken cancellation)
    {
        var (chunks, places, first) = (new List<int>(1), new int[rows.Length], -ChunkRows);
        for (var i = 0; i < rows.Length; i++)
        {
            if (rows[i] >= first + ChunkRows)
            {
                chunks.Add(rows[i] / ChunkRows);
                first = chunks[^1] * ChunkRows;
            }

            places[i] = ((chunks.Count - 1) * ChunkRows) + rows[i] - first;
        }

        return Array.ConvertAll(await LoadAsync([.. chunks], ordinals, cancellation), column => Take(column, places));
    }

    /// <summary>The position of the last row of each series. The run must list them.</summary>
    internal async ValueTask<int[]> SeriesEndsAsync(CancellationToken cancellation) =>
        (await WholeAsync(Footer.SeriesPage, cancellation)).As<int>().Values;

    /// <summary>A column's values in those rows.</summary>
    internal ValueTask<Column> AtSeriesEndsAsync(int ordinal, CancellationToken cancellation) =>
        WholeAsync(Footer.Columns[Footer.NumberOf(ordinal)].EndsPage, cancellation);

    /// <summary>The blocks that may have any of these row ids, which ascend.</summary>
    internal RowSpan[] RangesWithIds(long[] ids)
    {
        var (summary, cuts) = (Footer.SummaryOf(RowBlock.RowId), Footer.Cuts);
        var (mins, maxes) = (summary.Min.As<long>().Values, summary.Max.As<long>().Values);
        return [.. Enumerable.Range(0, cuts.ZoneCount).Where(HasAny).Select(zone => zone * cuts.ZoneRows / ChunkRows).Distinct()
            .Select(chunk => cuts.Between(chunk * ChunkRows, (chunk + 1) * ChunkRows))];

        bool HasAny(int zone) =>
            Array.BinarySearch(ids, mins[zone]) is var at && (at >= 0 || (~at < ids.Length && ids[~at] <= maxes[zone]));
    }

    /// <summary>Where a page starts in the object.</summary>
    internal int StartOf(int page) => pages.OffsetOf(page);

    private static Column Whole(PageCache.Entry page)
    {
        var reader = new ByteReader(new Bytes(page.Bytes));
        return page.Decoded ??= ChunkEncoding.ReadColumn(ref reader);
    }

    private async ValueTask<Column> WholeAsync(int number, CancellationToken cancellation) =>
        Whole(await pages.ReadAsync(number, cancellation));

    private IEnumerable<int> ChunksOf(RowSpan block) => Enumerable.Sequence(block.Start / ChunkRows, (block.End - 1) / ChunkRows, 1);

    /// <summary>A failure is left for the read that really needs the pages.</summary>
    private async Task ReadAheadAsync(RowSpan[] blocks, int[] ordinals)
    {
        ColdReading.Current = ColdReading.Current with { IsAhead = true };
        await ((Task)ReadTogetherAsync([.. blocks.SelectMany(ChunksOf)], ordinals, CancellationToken.None))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    /// <summary>All the pages of some columns, dictionaries too, so that neighbours share a request and none waits for another.</summary>
    private async Task<Dictionary<int, PageCache.Entry>> ReadTogetherAsync(int[] chunks, int[] ordinals, CancellationToken cancellation)
    {
        var found = new Dictionary<int, PageCache.Entry>();
        foreach (var number in ordinals.Select(Footer.NumberOf))
        {
            Array.ForEach(chunks, chunk => found[Footer.PageOf(number, chunk)] = null!);
            _ = Footer.Columns[number].Coding != Coding.Plain && found.TryAdd(Footer.Columns[number].CodingPage, null!);
        }

        int[] numbers = [.. found.Keys.Order()];
        var entries = await pages.ReadAsync(numbers, cancellation);
        for (var i = 0; i < numbers.Length; i++)
        {
            found[numbers[i]] = entries[i];
        }

        return found;
    }

    // Chunks are decoded a few at a time, because scattered rows could need far more of them than fit in memory.
    private Column Take(LoadedColumn column, int[] places)
    {
        var (step, parts) = (2 * Footer.Cuts.ChunksPerBlock, new List<Column>(1));
        for (int first = 0, done = 0; done < places.Length; first += step)
        {
            var (start, end) = (first * ChunkRows, Math.Min(first + step, column.Chunks.Length));
            var next = places.AsSpan().BinarySearch(end * ChunkRows) is var at && at >= 0 ? at : ~at;
            parts.Add(column.Take(first..end, start == 0 ? places[..next] : Array.ConvertAll(places[done..next], place => place - start)));
            done = next;
        }

        return Column.Concat(parts);
    }

    private async ValueTask<LoadedColumn[]> LoadAsync(int[] chunks, int[] ordinals, CancellationToken cancellation)
    {
        // Every column's request is under way before the first is awaited. In a row run, one serves them all.
        var together = pages is ColdObject ? await ReadTogetherAsync(chunks, ordinals, cancellation) : null;
        var requests = new Task<PageCache.Entry[]>[ordinals.Length];
        for (var i = 0; together is null && i < ordinals.Length; i++)
        {
            var number = Footer.NumberOf(ordinals[i]);
            requests[i] = i > 0 && !Footer.Cuts.IsColumnar
                ? requests[0]
                : pages.ReadAsync(Array.ConvertAll(chunks, chunk => Footer.PageOf(number, chunk)), cancellation).AsTask();
        }

        var loaded = new LoadedColumn[ordinals.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var number = Footer.NumberOf(ordinals[i]);
            var (column, own, slices) = (Footer.Columns[number], together is null ? await requests[i] : null, new Bytes[chunks.Length]);
            for (var at = 0; at < slices.Length; at++)
            {
                var page = (own?[at] ?? together![Footer.PageOf(number, chunks[at])]).Bytes;
                var offsets = MemoryMarshal.Cast<byte, int>(page.AsSpan())[Footer.SlotOf(number, chunks[at])..];
                slices[at] = new Bytes(page, offsets[0], offsets[1] - offsets[0]);
            }

            var entries = column.Coding == Coding.Plain
                ? null
                : Whole(together?[column.CodingPage] ?? await pages.ReadAsync(column.CodingPage, cancellation));
            loaded[i] = new LoadedColumn(column, slices, entries);
        }

        return loaded;
    }
}
