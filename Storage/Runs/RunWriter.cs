using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Tables;

namespace Granary.Storage.Runs;

/// <summary>
/// The rows of a future run, in its order. They are read column by column and a slab at a time, so they need not fit memory.
/// </summary>
/// <param name="PlainBytes">The memory that all of them would take.</param>
/// <param name="ReadAsync">Gives some columns, or <see cref="RowBlock.RowId"/>, of some rows.</param>
internal sealed record RunRows(int Count, long PlainBytes, Func<int[], RowSpan, ValueTask<Column[]>> ReadAsync);

/// <summary>Encodes rows as a run's object. A page starts with the offsets at which its chunks start and the last one ends.</summary>
internal sealed class RunWriter
{
    /// <summary>A range of a row run is decoded whole to read one row, so it is kept small.</summary>
    private const int RowPageBytes = 16 * 1024;

    private const int MaxRowPageRows = 256;
    private const int SlabBytes = 4 << 20;

    /// <summary>The last rows of series are stored twice, which pays only if a series has this many rows on average.</summary>
    private const int LeastSeriesRows = 64;

    private readonly TableShape _shape;
    private readonly RunRows _rows;
    private readonly PageWriter _pages;
    private readonly ByteWriter _page = new(RowPageBytes);
    private int[] _seriesEnds = [];

    public RunWriter(TableShape shape, RunRows rows)
    {
        (_shape, _rows, _pages) = (shape, rows, new PageWriter(shape.Compression, shape.CompressionLevel));
        Cuts = new RunCuts(rows.Count, shape.IsColumnar ? shape.RangeRows : RowsIn(RowPageBytes, MaxRowPageRows), shape.IsColumnar);
    }

    public RunCuts Cuts { get; }

    /// <summary>Once written: how many columns of the sort key tell apart the series whose last rows the run lists.</summary>
    public int SeriesWidth { get; private set; }

    /// <summary>Gives the object, and the least and greatest value of each column.</summary>
    public async Task<(ObjectContent Content, Column[] Bounds)> WriteAsync()
    {
        await FindSeriesAsync();
        var seriesPage = SeriesWidth == 0 ? 0 : AddPage(new Column<int>(_seriesEnds));
        int[] ordinals = [.. _shape.AllOrdinals, RowBlock.RowId];
        var columns = new List<RunColumn>();
        foreach (var together in _shape.IsColumnar ? ordinals.Chunk(1) : [ordinals])
        {
            columns.AddRange(await WriteColumnsAsync(together));
        }

        _page.Length = 0;
        new RunFooter(Cuts, seriesPage, [.. columns]).Write(_page);
        return (_pages.Finish(_page.Written), [.. columns.Select(column => column.Summary.Overall())]);
    }

    private int RowsIn(long bytes, int most) => (int)Math.Clamp(bytes * _rows.Count / Math.Max(_rows.PlainBytes, 1), 1, most);

    private IEnumerable<RowSpan> Slabs()
    {
        var length = RunCuts.RoundUp(RowsIn(SlabBytes, _rows.Count), Cuts.ChunksPerPage * Cuts.ChunkRows);
        for (var start = 0; start < _rows.Count; start += length)
        {
            yield return Cuts.Between(start, start + length);
        }
    }

    /// <summary>A series is the rows that agree in the first columns of the sort key: as many columns as leave few series.</summary>
    private async Task FindSeriesAsync()
    {
        var most = _rows.Count / LeastSeriesRows;
        foreach (var ordinal in _shape.RunOrder.SkipLast(1))
        {
            var ends = new SortedSet<int>(_seriesEnds) { _rows.Count - 1 };
            foreach (var slab in Slabs())
            {
                var span = Cuts.Between(slab.Start, slab.End + 1);
                var values = _shape.KeysOf([ordinal], await _rows.ReadAsync([ordinal], span));
                for (var row = 1; row < span.Count && ends.Count <= most; row++)
                {
                    if (values.Compare(row, values, row - 1) != 0)
                    {
                        ends.Add(span.Start + row - 1);
                    }
                }

                if (ends.Count > most)
                {
                    return;
                }
            }

            (_seriesEnds, SeriesWidth) = ([.. ends], SeriesWidth + 1);
        }
    }

    private async Task<RunColumn[]> WriteColumnsAsync(int[] ordinals)
    {
        var (codings, codingPages) = (new ColumnCoding[ordinals.Length], new int[ordinals.Length]);
        for (var i = 0; i < ordinals.Length; i++)
        {
            codings[i] = await ColumnCoding.ChooseAsync(_shape, ordinals[i], _rows, Slabs());
            codingPages[i] = codings[i].Entries is { } entries ? AddPage(entries) : 0;
        }

        var (summaries, ends) =
            (Array.ConvertAll(ordinals, _ => new List<RangeSummary>()), Array.ConvertAll(ordinals, _ => new List<Column>()));
        var (firstPage, unread) = (_pages.Count, ordinals.Where((_, i) => codings[i].Coded is null).ToArray());
        foreach (var slab in Slabs())
        {
            var read = new Queue<Column>(unread.Length == 0 ? [] : await _rows.ReadAsync(unread, slab));
            var (stored, lasts) = (new Column[ordinals.Length], Array.FindAll(_seriesEnds, row => row >= slab.Start && row < slab.End));
            for (var i = 0; i < ordinals.Length; i++)
            {
                var values = codings[i].Coded?.Slice(slab.Start, slab.Count) ?? read.Dequeue().Flatten();
                summaries[i].Add(Summarizer.Of(values, Cuts.ZoneRows, ordinals[i] >= 0 && _shape.Columns[ordinals[i]].IsSummed));
                ends[i].Add(values.Take(Array.ConvertAll(lasts, row => row - slab.Start)));
                stored[i] = codings[i].Encode(values);
            }

            for (var start = 0; start < slab.Count; start += Cuts.ChunksPerPage * Cuts.ChunkRows)
            {
                AddChunks(stored, start, Math.Min(slab.Count, start + (Cuts.ChunksPerPage * Cuts.ChunkRows)));
            }
        }

        return [.. codings.Select((coding, i) => new RunColumn(
            coding.Coding, codingPages[i], firstPage, SeriesWidth == 0 ? 0 : AddPage(Column.Concat(ends[i])),
            RangeSummary.Concat(summaries[i])))];
    }

    private int AddPage(Column whole)
    {
        _page.Length = 0;
        ChunkEncoding.WriteColumn(_page, whole);
        _pages.Add(_page.Written);
        return _pages.Count - 1;
    }

    private void AddChunks(Column[] columns, int start, int end)
    {
        var chunks = (end - start + Cuts.ChunkRows - 1) / Cuts.ChunkRows;
        var offsets = new int[(columns.Length * chunks) + 1];
        _page.Length = 0;
        _page.Extend(offsets.Length * sizeof(int));
        offsets[0] = _page.Length;
        for (var slot = 0; slot < offsets.Length - 1; slot++)
        {
            var (column, first) = (columns[slot / chunks], start + (slot % chunks * Cuts.ChunkRows));
            var rows = new RowSpan(first, Math.Min(Cuts.ChunkRows, end - first));
            ChunkEncoding.For(column.Physical).Write(_page, column, rows, _shape.Compression);
            offsets[slot + 1] = _page.Length;
        }

        MemoryMarshal.AsBytes(offsets.AsSpan()).CopyTo(_page.Written);
        _pages.Add(_page.Written);
    }
}
