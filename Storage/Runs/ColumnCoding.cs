using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Sorting;
using Granary.Storage.Tables;

namespace Granary.Storage.Runs;

/// <summary>How one column of a future run is coded: what all its chunks share.</summary>
/// <param name="Coded">The whole column, if it has a dictionary.</param>
internal sealed record ColumnCoding(DictionaryColumn? Coded, SymbolTable? Symbols)
{
    /// <summary>Less text than this does not repay the making of symbols.</summary>
    private const int LeastSymbolBytes = 64 << 10;

    private const int SampleBytes = 16 << 10;
    private const int SamplePieces = 8;

    private static readonly ColumnCoding Plain = new(null, null);

    public Coding Coding => Coded is not null ? Coding.Dictionary : Symbols is not null ? Coding.Symbols : Coding.Plain;

    public Column? Entries => Coded?.Dictionary ?? Symbols?.Entries;

    public static async Task<ColumnCoding> ChooseAsync(TableShape shape, int ordinal, RunRows rows, IEnumerable<RowSpan> slabs)
    {
        if (ordinal < 0 || shape.Columns[ordinal].Type.Physical != Physical.Bytes)
        {
            return Plain;
        }

        var buffer = ColumnBuffer.For(Physical.Bytes);
        foreach (var slab in slabs)
        {
            var values = (await rows.ReadAsync([ordinal], slab))[0];
            buffer.Append(values);
            if (buffer.Build() is not DictionaryColumn)
            {
                return BySymbols(shape, values);
            }
        }

        // With a sorted dictionary, codes have their values' order. One whose entries are hardly repeated is dropped.
        var coded = (DictionaryColumn)buffer.Build();
        if (coded.Dictionary.Length > coded.Length / 2)
        {
            return BySymbols(shape, coded);
        }

        var order = RowSorter.Order([coded.Dictionary], coded.Dictionary.Length);
        var codes = new Column<int>(RowSorter.Invert(order)).Take(coded.Codes).As<int>().Values;
        return new ColumnCoding(new DictionaryColumn(codes, coded.Dictionary.Take(order), coded.Length), null);
    }

    /// <summary>What the chunks hold for these values.</summary>
    public Column Encode(Column values) =>
        values is DictionaryColumn coded ? new Column<int>(coded.Codes.ToArray()) : Symbols?.Encode(values.As<Bytes>()) ?? values;

    /// <summary>Symbols are used if a sample takes clearly less space with them, after the table's compression.</summary>
    private static ColumnCoding BySymbols(TableShape shape, Column values)
    {
        var all = values.As<Bytes>();
        var size = all.EstimateSize() - (all.Length * 16L);
        if (!shape.IsColumnar || size < LeastSymbolBytes || size / all.Length > SampleBytes / SamplePieces)
        {
            return Plain;
        }

        var symbols = SymbolTable.Train(Sample(0));
        var trial = Sample(all.Length / SamplePieces / 2);
        return Stored(symbols.Encode(trial)) < 0.9 * Stored(trial) ? new ColumnCoding(null, symbols) : Plain;

        Column<Bytes> Sample(int offset) => all.Take([.. Enumerable.Range(0, SamplePieces).SelectMany(piece =>
            Enumerable.Range(offset + (piece * (all.Length / SamplePieces)), (int)(all.Length * (long)SampleBytes / size / SamplePieces)))])
            .As<Bytes>();

        int Stored(Column sample)
        {
            var (plain, page) = (new ByteWriter(), new ByteWriter());
            ChunkEncoding.WriteColumn(plain, sample);
            PageFormat.Write(page, plain.Written, shape.Compression, shape.CompressionLevel);
            return page.Length;
        }
    }
}
