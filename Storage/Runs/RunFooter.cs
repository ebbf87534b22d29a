namespace Granary.Storage.Runs;

/// <summary>What the chunks of a column of text or other bytes hold.</summary>
internal enum Coding : byte
{
    Plain,

    /// <summary>Positions in a sorted dictionary.</summary>
    Dictionary,

    /// <summary>Values that a <see cref="Encodings.SymbolTable"/> has shortened.</summary>
    Symbols,
}

/// <summary>A column of a run.</summary>
/// <param name="Coding">Unless it is plain, <paramref name="CodingPage"/> has the dictionary or the symbols.</param>
/// <param name="FirstPage">Of its chunks.</param>
/// <param name="EndsPage">Has its values in the last row of each series, if the run lists those.</param>
internal sealed record RunColumn(Coding Coding, int CodingPage, int FirstPage, int EndsPage, RangeSummary Summary)
{
    public Physical Physical => Summary.Min.Physical;

    public static RunColumn Read(ref ByteReader reader) =>
        new((Coding)reader.ReadByte(), reader.ReadInt(), reader.ReadInt(), reader.ReadInt(), RangeSummary.Read(ref reader));

    public static void Write(ByteWriter writer, RunColumn column)
    {
        writer.Write((byte)column.Coding);
        writer.WriteInt(column.CodingPage);
        writer.WriteInt(column.FirstPage);
        writer.WriteInt(column.EndsPage);
        column.Summary.Write(writer);
    }
}

/// <summary>
/// How a run's rows are cut. Ranges are summarized by zones and encoded by chunks, each of which is a single range unless ranges are
/// too small to be worth it. A row run has a page for each range, with all its columns; a column run has each column's pages together.
/// </summary>
internal readonly record struct RunCuts(int Rows, int RangeRows, bool IsColumnar)
{
    /// <summary>The rows that a scan hands on at once, and that a column's page holds, if the ranges are not larger.</summary>
    public const int BlockRows = 4096;

    private const int LeastZoneRows = 100;
    private const int LeastChunkRows = 1000;

    public int ZoneRows { get; } = IsColumnar ? RoundUp(LeastZoneRows, RangeRows) : RangeRows;

    public int ChunkRows { get; } = IsColumnar ? RoundUp(LeastChunkRows, RoundUp(LeastZoneRows, RangeRows)) : RangeRows;

    public int ZoneCount => (Rows + ZoneRows - 1) / ZoneRows;

    public int ChunksPerBlock => Math.Max(1, BlockRows / ChunkRows);

    public int ChunksPerPage => IsColumnar ? ChunksPerBlock : 1;

    public static int RoundUp(int number, int unit) => (number + unit - 1) / unit * unit;

    /// <summary>The rows from one up to another, or up to the run's end.</summary>
    public RowSpan Between(int start, int end) => new(start, Math.Min(end, Rows) - start);

    public RowSpan RowsOfZone(int zone) => Between(zone * ZoneRows, (zone + 1) * ZoneRows);

    public Range ZonesOf(RowSpan rows) => (rows.Start / ZoneRows)..(((rows.End - 1) / ZoneRows) + 1);
}

/// <summary>Locates and summarizes a run's chunks. The last column is the row id.</summary>
/// <param name="SeriesPage">Has the position of the last row of each series, if the run lists those.</param>
internal sealed record RunFooter(RunCuts Cuts, int SeriesPage, RunColumn[] Columns)
{
    public static RunFooter Read(Bytes description)
    {
        var reader = new ByteReader(description);
        return new RunFooter(
            new RunCuts(reader.ReadInt(), reader.ReadInt(), reader.ReadByte() != 0), reader.ReadInt(), reader.ReadList(RunColumn.Read));
    }

    public void Write(ByteWriter writer)
    {
        writer.WriteInt(Cuts.Rows);
        writer.WriteInt(Cuts.RangeRows);
        writer.Write(Cuts.IsColumnar ? (byte)1 : (byte)0);
        writer.WriteInt(SeriesPage);
        writer.WriteList(Columns, RunColumn.Write);
    }

    public int NumberOf(int ordinal) => ordinal == RowBlock.RowId ? Columns.Length - 1 : ordinal;

    public RangeSummary SummaryOf(int ordinal) => Columns[NumberOf(ordinal)].Summary;

    public int PageOf(int column, int chunk) => Columns[column].FirstPage + (chunk / Cuts.ChunksPerPage);

    /// <summary>Which of its page's chunks this is.</summary>
    public int SlotOf(int column, int chunk) => Cuts.IsColumnar ? chunk % Cuts.ChunksPerPage : column;

    /// <summary>The blocks of neighbouring zones that may have values within the bounds. No two of them share a chunk.</summary>
    public RowSpan[] Select(ColumnBound[] bounds)
    {
        var (excluded, blocks) = (new bool[Cuts.ZoneCount], new List<RowSpan>());
        Array.ForEach(bounds, bound => SummaryOf(bound.Ordinal).Exclude(bound, excluded, unlessWithin: false));
        var zonesPerChunk = Cuts.ChunkRows / Cuts.ZoneRows;
        for (var zone = 0; excluded.AsSpan(zone).IndexOf(false) is >= 0 and var skipped;)
        {
            var first = zone + skipped;
            zone = Math.Min(RunCuts.RoundUp(first + 1, zonesPerChunk), excluded.Length);
            var last = excluded.AsSpan(0, zone).LastIndexOf(false);
            var rows = Cuts.Between(first * Cuts.ZoneRows, (last + 1) * Cuts.ZoneRows);
            if (blocks is [.., var before] && before.End == rows.Start && rows.Start % (Cuts.ChunksPerBlock * Cuts.ChunkRows) != 0)
            {
                blocks[^1] = before with { Count = before.Count + rows.Count };
            }
            else
            {
                blocks.Add(rows);
            }
        }

        return [.. blocks];
    }

    /// <summary>For each zone, whether it has a row outside the bounds, or lacks a summary that is asked for.</summary>
    public bool[] Unsummarized(ColumnBound[] bounds, SummaryRead read)
    {
        var excluded = new bool[Cuts.ZoneCount];
        Array.ForEach(bounds, bound => SummaryOf(bound.Ordinal).Exclude(bound, excluded, unlessWithin: true));
        Array.ForEach(read.Keys, ordinal => SummaryOf(ordinal).ExcludeVarying(excluded));
        Array.ForEach(read.Extremes, ordinal => SummaryOf(ordinal).ExcludeCut(excluded));
        Array.ForEach(read.Sums, ordinal => SummaryOf(ordinal).ExcludeUnsummed(excluded));
        return excluded;
    }

    public SummaryBlock Summarize(int[] zones)
    {
        var rows = Array.ConvertAll(zones, zone => (long)Cuts.RowsOfZone(zone).Count);
        return new SummaryBlock(new Column<long>(rows), ordinal => SummaryOf(ordinal).Take(zones, rows));
    }
}
