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
    private readonly RunFooter _footer;

    private RunReader(PagedObject pages) => (_pages, _footer) = (pages, RunFooter.Read(pages.Description));

    public static async ValueTask<RunReader> OpenAsync(
        Func<IObjectStore> store, StoredObject stored, PageCache cache, CancellationToken cancellation) =>
        new(await PagedObject.OpenAsync(store, stored, cache, cancellation));

    /// <summary>Frees the cached pages.</summary>
    public void Forget() => _pages.Forget();

    public ValueTask<RowSpan[]> SelectAsync(ColumnBound[] bounds, CancellationToken cancellation)
    {
        var blocks = new List<RowSpan>();
        for (var range = 0; range < _footer.RangeCount;)
        {
            var first = range;
            while (range < _footer.RangeCount && (range == first || range % _footer.RangesPerBlock != 0) && MayMatch(range, bounds))
            {
                range++;
            }

            if (range > first)
            {
                blocks.Add(_footer.RowsOf(first, range - first));
            }
            else
            {
                range++;
            }
        }

        return new([.. blocks]);
    }

    public async ValueTask<BlockColumns> ReadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var (ranges, starts) = (new List<int>(), new int[blocks.Length + 1]);
        for (var block = 0; block < blocks.Length; block++)
        {
            ranges.AddRange(Enumerable.Range(blocks[block].Start / _footer.RangeRows, ((blocks[block].Count - 1) / _footer.RangeRows) + 1));
            starts[block + 1] = ranges.Count;
        }

        var loaded = await LoadAsync([.. ranges], ordinals, cancellation);
        return (block, ordinal) => Decode(loaded[Array.IndexOf(ordinals, ordinal)], starts[block]..starts[block + 1]);
    }

    /// <summary>Some columns of rows that ascend.</summary>
    internal async ValueTask<Column[]> TakeAsync(int[] ordinals, int[] rows, CancellationToken cancellation)
    {
        var (ranges, places) = (new List<int>(1), new int[rows.Length]);
        for (var i = 0; i < rows.Length; i++)
        {
            var (range, offset) = Math.DivRem(rows[i], _footer.RangeRows);
            if (ranges.Count == 0 || ranges[^1] != range)
            {
                ranges.Add(range);
            }

            places[i] = ((ranges.Count - 1) * _footer.RangeRows) + offset;
        }

        return Array.ConvertAll(await LoadAsync([.. ranges], ordinals, cancellation), column => Take(column, places));
    }

    /// <summary>The blocks that may have any of these row ids, which ascend.</summary>
    internal RowSpan[] RangesWithIds(long[] ids)
    {
        var (mins, maxes) = (_footer.Summaries[^1].Min.As<long>().Values, _footer.Summaries[^1].Max.As<long>().Values);
        return [.. Enumerable.Range(0, _footer.RangeCount).Where(HasAny).Select(range => _footer.RowsOf(range, 1))];

        bool HasAny(int range) =>
            Array.BinarySearch(ids, mins[range]) is var at && (at >= 0 || (~at < ids.Length && ids[~at] <= maxes[range]));
    }

    private bool MayMatch(int range, ColumnBound[] bounds)
    {
        foreach (var bound in bounds)
        {
            if (!_footer.Summaries[_footer.ColumnOf(bound.Ordinal)].MayMatch(range, bound))
            {
                return false;
            }
        }

        return true;
    }

    // Ranges are decoded a few at a time, because scattered rows could need far more of them than fit in memory.
    private Column Take(LoadedColumn column, int[] places)
    {
        var step = 2 * _footer.RangesPerBlock;
        if (column.Ranges.Length <= step)
        {
            return Decode(column, ..).Take(places);
        }

        var parts = new List<Column>();
        for (int first = 0, done = 0; done < places.Length; first += step)
        {
            var (start, end) = (first * _footer.RangeRows, Math.Min(first + step, column.Ranges.Length));
            int[] wanted = [.. places.Skip(done).TakeWhile(place => place < end * _footer.RangeRows).Select(place => place - start)];
            parts.Add(Decode(column, first..end).Take(wanted));
            done += wanted.Length;
        }

        return Column.Concat(parts);
    }

    private async ValueTask<LoadedColumn[]> LoadAsync(int[] ranges, int[] ordinals, CancellationToken cancellation)
    {
        // Every column's request is under way before the first is awaited. In a row run, one serves them all.
        var requests = new Task<PageCache.Entry[]>[ordinals.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var column = _footer.ColumnOf(ordinals[i]);
            requests[i] = i > 0 && !_footer.IsColumnar
                ? requests[0]
                : _pages.ReadAsync(Array.ConvertAll(ranges, range => _footer.PageOf(column, range)), cancellation).AsTask();
        }

        var loaded = new LoadedColumn[ordinals.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var column = _footer.ColumnOf(ordinals[i]);
            var page = _footer.DictionaryPages[column];
            var dictionary = page == RunFooter.NoDictionary ? null : DictionaryOf(await _pages.ReadAsync(page, cancellation));
            loaded[i] = new LoadedColumn(column, ranges, await requests[i], dictionary);
        }

        return loaded;
    }

    private static Column DictionaryOf(PageCache.Entry page)
    {
        var reader = new ByteReader(new Bytes(page.Bytes));
        return page.Decoded ??= ChunkEncoding.ReadColumn(ref reader);
    }

    private Column Decode(LoadedColumn column, Range among)
    {
        var (first, count) = among.GetOffsetAndLength(column.Ranges.Length);
        var chunks = new Bytes[count];
        for (var i = 0; i < count; i++)
        {
            var (page, slot) = (column.Pages[first + i].Bytes, _footer.SlotOf(column.Number, column.Ranges[first + i]));
            var offsets = MemoryMarshal.Cast<byte, int>(page.AsSpan());
            chunks[i] = new Bytes(page, offsets[slot], offsets[slot + 1] - offsets[slot]);
        }

        if (column.Dictionary is null)
        {
            return ChunkEncoding.For(_footer.Summaries[column.Number].Min.Physical).Read(chunks);
        }

        var codes = ChunkEncoding.For(Physical.Int32).Read(chunks).As<int>();
        return new DictionaryColumn(codes.Values, column.Dictionary, codes.Length);
    }

    private readonly record struct LoadedColumn(int Number, int[] Ranges, PageCache.Entry[] Pages, Column? Dictionary);
}
