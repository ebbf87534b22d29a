using Granary.Storage.Encodings;

namespace Granary.Storage.Runs;

/// <summary>Some chunks of a column, and its dictionary or symbols if it has them.</summary>
internal sealed record LoadedColumn(RunColumn Stored, Bytes[] Chunks, Column? Entries)
{
    private ChunkEncoding Encoding => ChunkEncoding.For(Stored.Coding == Coding.Dictionary ? Physical.Int32 : Stored.Physical);

    public Column Decode(Range chunks) =>
        (Stored.Physical == Physical.Numeric ? NumericChunks.TryReadUnits(Chunks.AsSpan(chunks), null) : null)
        ?? Expand(Encoding.Read(Chunks.AsSpan(chunks)));

    /// <summary>Rows that ascend, counted from the first of the chunks. Only these are expanded.</summary>
    public Column Take(Range chunks, int[] rows) => Expand(Encoding.Take(Chunks.AsSpan(chunks), rows));

    /// <summary>Flags the rows outside a bound without decoding them; false if the column's encoding does not allow that.</summary>
    public bool TryExclude(Range chunks, ColumnBound bound, Span<bool> excluded)
    {
        if (Stored.Coding != Coding.Dictionary && Stored.Physical is not (Physical.Int16 or Physical.Int32 or Physical.Int64))
        {
            return false;
        }

        var (low, high) = Stored.Coding == Coding.Dictionary ? CodesWithin(bound) : bound.Integers(long.MinValue, long.MaxValue);
        ChunkEncoding.ExcludeIntegers(Chunks.AsSpan(chunks), low, high, excluded);
        return true;
    }

    private (long, long) CodesWithin(ColumnBound bound)
    {
        var values = Entries!.As<Bytes>().Values.AsMemory(0, Entries.Length - (Entries.IsNull(Entries.Length - 1) ? 1 : 0));
        int Below(object value, bool orEqual) => values.Span.BinarySearch((Bytes)value) is var at && at < 0 ? ~at : at + (orEqual ? 1 : 0);
        return (bound.Low is null ? 0 : Below(bound.Low, !bound.LowInclusive),
            (bound.High is null ? values.Length : Below(bound.High, bound.HighInclusive)) - 1);
    }

    private Column Expand(Column stored) => Stored.Coding switch
    {
        Coding.Dictionary => new DictionaryColumn(stored.As<int>().Values, Entries!, stored.Length),
        Coding.Symbols => SymbolTable.Decode(Entries!.As<Bytes>(), stored.As<Bytes>()),
        _ => stored,
    };
}

/// <summary>The chunks that some blocks lie in. Those of a block begin at its place in <paramref name="starts"/>.</summary>
internal sealed class LoadedBlocks(RowSpan[] blocks, int[] starts, RunFooter footer, int[] ordinals, LoadedColumn[] columns) : IBlockColumns
{
    /// <summary>Rows that lie closer than this touch most cache lines of their chunks.</summary>
    private const int DenseGap = 64;
    private const int MostBytesAhead = 4096;

    public RunFooter Footer => footer;

    private int ChunkRows => footer.Cuts.ChunkRows;

    public Column Read(int block, int ordinal)
    {
        var values = ColumnFor(block, ordinal).Decode(starts[block]..starts[block + 1]);
        return values.Length == blocks[block].Count ? values : values.Slice(blocks[block].Start % ChunkRows, blocks[block].Count);
    }

    /// <summary>Some rows of a block, which ascend.</summary>
    public Column Take(int block, int ordinal, int[] rows)
    {
        var column = ColumnFor(block, ordinal, isDense: rows.Length * DenseGap > blocks[block].Count);
        var skipped = blocks[block].Start % ChunkRows;
        return column.Take(starts[block]..starts[block + 1], skipped > 0 ? Array.ConvertAll(rows, row => row + skipped) : rows);
    }

    /// <summary>Which of a block's rows are outside some bounds. The bounds' columns must be loaded.</summary>
    public ReadOnlySpan<bool> Outside(int block, List<ColumnBound> bounds, Func<int, Column> decoded)
    {
        var (skipped, chunks) = (blocks[block].Start % ChunkRows, starts[block]..starts[block + 1]);
        var excluded = Scratch.New<bool>((starts[block + 1] - starts[block]) * ChunkRows);
        Array.Clear(excluded);
        foreach (var bound in bounds)
        {
            if (!ColumnFor(block, bound.Ordinal).TryExclude(chunks, bound, excluded))
            {
                var values = decoded(bound.Ordinal);
                bound.Exclude(values, values, excluded.AsMemory(skipped));
            }
        }

        return excluded.AsSpan(skipped, blocks[block].Count);
    }

    /// <summary>What is read of one block is likely to be read of the next, whose page lies elsewhere in memory.</summary>
    private LoadedColumn ColumnFor(int block, int ordinal, bool isDense = true)
    {
        var column = columns[Array.IndexOf(ordinals, ordinal)];
        for (var chunk = starts[block + 1]; block + 1 < blocks.Length && chunk < starts[block + 2]; chunk++)
        {
            Lanes.Prefetch(column.Chunks[chunk].Span[..Math.Min(column.Chunks[chunk].Length, isDense ? MostBytesAhead : 1)]);
        }

        return column;
    }
}
