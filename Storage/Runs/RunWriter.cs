using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Sorting;
using Granary.Storage.Tables;

namespace Granary.Storage.Runs;

/// <summary>
/// Encodes sorted rows as a run's object. A page starts with the offsets at which its chunks start and the last one ends.
/// </summary>
internal sealed class RunWriter(TableShape shape)
{
    /// <summary>A range of a row run is decoded whole to read one row, so it is kept small.</summary>
    private const int RowPageBytes = 16 * 1024;

    private const int MaxRowPageRows = 256;

    private readonly PageWriter _pages = new(shape.Compression, shape.CompressionLevel);
    private readonly ByteWriter _page = new(RowPageBytes);

    public static int RangeRowsFor(TableShape shape, RowBuffer rows) =>
        shape.IsColumnar ? shape.RangeRows : (int)Math.Clamp((long)RowPageBytes * rows.Count / rows.Size, 1, MaxRowPageRows);

    /// <summary>Gives the object, and the least and greatest value of each column. The last column must be the row ids.</summary>
    public (ObjectContent Content, Column[] Bounds) Write(Batch rows, int rangeRows)
    {
        var columns = Array.ConvertAll(rows.Columns, column => column is DictionaryColumn coded ? Sorted(coded) : column.Flatten());
        var summaries = Array.ConvertAll(columns, column => RangeSummary.Of(column, rangeRows));
        var dictionaryPages = new int[columns.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            dictionaryPages[i] = columns[i] is DictionaryColumn ? _pages.Count : RunFooter.NoDictionary;
            if (columns[i] is DictionaryColumn coded)
            {
                _page.Length = 0;
                ChunkEncoding.WriteColumn(_page, coded.Dictionary);
                _pages.Add(_page.Written);
                columns[i] = new Column<int>(coded.Codes.ToArray());
            }
        }

        var rangesPerPage = shape.IsColumnar ? Math.Max(1, RunFooter.BlockRows / rangeRows) : 1;
        var footer = new RunFooter(rows.Count, rangeRows, shape.IsColumnar, rangesPerPage, dictionaryPages, summaries);
        foreach (var together in shape.IsColumnar ? columns.Chunk(1) : [columns])
        {
            for (var range = 0; range < footer.RangeCount; range += rangesPerPage)
            {
                WritePage(footer, together, range, Math.Min(rangesPerPage, footer.RangeCount - range));
            }
        }

        _page.Length = 0;
        footer.Write(_page);
        return (_pages.Finish(_page.Written), Array.ConvertAll(summaries, summary => summary.Overall()));
    }

    /// <summary>With a sorted dictionary, codes have their values' order. One whose entries are hardly repeated is dropped.</summary>
    private static Column Sorted(DictionaryColumn coded)
    {
        if (coded.Dictionary.Length > coded.Length / 2)
        {
            return coded.Flatten();
        }

        var order = RowSorter.Order([coded.Dictionary], coded.Dictionary.Length);
        var codes = new Column<int>(RowSorter.Invert(order)).Take(coded.Codes).As<int>().Values;
        return new DictionaryColumn(codes, coded.Dictionary.Take(order), coded.Length);
    }

    private void WritePage(RunFooter footer, Column[] columns, int firstRange, int ranges)
    {
        var offsets = new int[(columns.Length * ranges) + 1];
        _page.Length = 0;
        _page.Extend(offsets.Length * sizeof(int));
        offsets[0] = _page.Length;
        for (var slot = 0; slot < offsets.Length - 1; slot++)
        {
            var column = columns[slot / ranges];
            ChunkEncoding.For(column.Physical).Write(_page, column, footer.RowsOf(firstRange + (slot % ranges), 1), shape.Compression);
            offsets[slot + 1] = _page.Length;
        }

        MemoryMarshal.AsBytes(offsets.AsSpan()).CopyTo(_page.Written);
        _pages.Add(_page.Written);
    }
}
