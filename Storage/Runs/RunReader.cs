using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Objects;
using Granary.Storage.Pages;

namespace Granary.Storage.Runs;

/// <summary>Gives one column of one block, by the block's position among those asked for, and the column's ordinal.</summary>
public delegate Column BlockColumns(int block, int ordinal);

/// <summary>Reads a run's stored values, here or on another silo. It knows nothing of versions or of columns added later.</summary>
public interface IRunScanner
{
    /// <summary>The blocks of neighbouring ranges that may have values within the bounds.</summary>
    ValueTask<RowSpan[]> SelectAsync(ColumnBound[] bounds, CancellationToken cancellation);

    /// <summary>Does all the I/O for some columns of some of those blocks, in ascending order.</summary>
    ValueTask<BlockColumns> ReadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation);
}

/// <summary>An open run. It holds the footer, and reads pages through the cache.</summary>
public sealed class RunReader : IRunScanner
{
    private readonly PagedObject _pages;

    private RunReader(PagedObject pages) => (_pages, Footer) = (pages, RunFooter.Read(pages.Description));

    internal RunFooter Footer { get; }

    private int ChunkRows => Footer.Cuts.ChunkRows;

    public static async ValueTask<RunReader> OpenAsync(
        Func<IObjectStore> store, StoredObject stored, PageCache cache, CancellationToken cancellation) =>
        new(await PagedObject.OpenAsync(store, stored, cache, cancellation));

    /// <summary>Frees the cached pages.</summary>
    public void Forget() => _pages.Forget();

    public ValueTask<RowSpan[]> SelectAsync(ColumnBound[] bounds, CancellationToken cancellation) => new(Footer.Select(bounds));

    public async ValueTask<BlockColumns> ReadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var loaded = await LoadAsync(blocks, ordinals, cancellation);
        return loaded.Read;
    }

    /// <summary>The same as <see cref="ReadAsync"/>, with the chunks still encoded.</summary>
    internal async ValueTask<LoadedBlocks> LoadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var (chunks, starts) = (new List<int>(), new int[blocks.Length + 1]);
        for (var block = 0; block < blocks.Length; block++)
        {
            chunks.AddRange(Enumerable.Sequence(blocks[block].Start / ChunkRows, (blocks[block].End - 1) / ChunkRows, 1));
            starts[block + 1] = chunks.Count;
        }

        return new LoadedBlocks(blocks, starts, ChunkRows, ordinals, await LoadAsync([.. chunks], ordinals, cancellation));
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

    private async ValueTask<Column> WholeAsync(int number, CancellationToken cancellation)
    {
        var page = await _pages.ReadAsync(number, cancellation);
        var reader = new ByteReader(new Bytes(page.Bytes));
        return page.Decoded ??= ChunkEncoding.ReadColumn(ref reader);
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
        var requests = new Task<PageCache.Entry[]>[ordinals.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var number = Footer.NumberOf(ordinals[i]);
            requests[i] = i > 0 && !Footer.Cuts.IsColumnar
                ? requests[0]
                : _pages.ReadAsync(Array.ConvertAll(chunks, chunk => Footer.PageOf(number, chunk)), cancellation).AsTask();
        }

        var loaded = new LoadedColumn[ordinals.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var number = Footer.NumberOf(ordinals[i]);
            var (column, pages, slices) = (Footer.Columns[number], await requests[i], new Bytes[chunks.Length]);
            for (var at = 0; at < slices.Length; at++)
            {
                var offsets = MemoryMarshal.Cast<byte, int>(pages[at].Bytes.AsSpan())[Footer.SlotOf(number, chunks[at])..];
                slices[at] = new Bytes(pages[at].Bytes, offsets[0], offsets[1] - offsets[0]);
            }

            loaded[i] = new LoadedColumn(
                column, slices, column.Coding == Coding.Plain ? null : await WholeAsync(column.CodingPage, cancellation));
        }

        return loaded;
    }
}
