namespace Granary.Storage.Runs;

/// <summary>
/// Locates a run's chunks. The dictionaries' pages come first. Then a row run has one page for each range, with all its columns;
/// a column run has each column's pages together, each with <paramref name="RangesPerPage"/> ranges. The last column is the row id.
/// </summary>
internal sealed record RunFooter(
    int Rows, int RangeRows, bool IsColumnar, int RangesPerPage, int[] DictionaryPages, RangeSummary[] Summaries)
{
    /// <summary>The rows that a scan hands on at once, and that a column's page holds, if the ranges are not larger.</summary>
    public const int BlockRows = 4096;

    public const int NoDictionary = -1;

    private readonly int _firstPage = DictionaryPages.Count(page => page != NoDictionary);

    public int RangeCount => (Rows + RangeRows - 1) / RangeRows;

    public int RangesPerBlock => Math.Max(1, BlockRows / RangeRows);

    public static RunFooter Read(Bytes description)
    {
        var reader = new ByteReader(description);
        return new RunFooter(
            reader.ReadInt(), reader.ReadInt(), reader.ReadByte() != 0, reader.ReadInt(),
            reader.ReadList(static (ref from) => (int)from.ReadSignedVarint()), reader.ReadList(RangeSummary.Read));
    }

    public void Write(ByteWriter writer)
    {
        writer.WriteInt(Rows);
        writer.WriteInt(RangeRows);
        writer.Write(IsColumnar ? (byte)1 : (byte)0);
        writer.WriteInt(RangesPerPage);
        writer.WriteList(DictionaryPages, static (into, page) => into.WriteSignedVarint(page));
        writer.WriteList(Summaries, static (into, summary) => summary.Write(into));
    }

    public int ColumnOf(int ordinal) => ordinal == RowBlock.RowId ? Summaries.Length - 1 : ordinal;

    public RowSpan RowsOf(int firstRange, int ranges) =>
        new(firstRange * RangeRows, Math.Min(ranges * RangeRows, Rows - (firstRange * RangeRows)));

    public int PageOf(int column, int range) =>
        _firstPage + (IsColumnar ? (column * ((RangeCount + RangesPerPage - 1) / RangesPerPage)) + (range / RangesPerPage) : range);

    /// <summary>Which of its page's chunks this is.</summary>
    public int SlotOf(int column, int range) => IsColumnar ? range % RangesPerPage : column;
}
