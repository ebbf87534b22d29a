using Granary.Engine.Catalogs;

namespace Granary.Engine.Copying;

/// <summary>The columns that a load fills, in the order of the input.</summary>
internal sealed record LoadTarget(string Table, ColumnDef[] Columns, FormatSettings Format);

/// <summary>
/// Whole rows of the input. The array is borrowed, and goes on for <see cref="Padding"/> bytes, so that reads may be wide.
/// </summary>
internal readonly record struct Chunk(byte[] Data, int Start, int End)
{
    public const int Padding = 128;

    public ReadOnlySpan<byte> Span => Data.AsSpan(Start, End - Start);
}

/// <summary>A chunk's rows, up to the first that is at fault. They share no memory with the chunk.</summary>
internal sealed record ParsedChunk(Batch Rows, long Lines)
{
    /// <summary>What is wrong with the row after <see cref="Rows"/>.</summary>
    public SqlException? Fault { get; init; }

    /// <summary>The column at fault, or -1.</summary>
    public int FaultyColumn { get; init; } = -1;

    /// <summary>Whether it had the marker that ends the data.</summary>
    public bool IsLast { get; init; }
}

/// <summary>Reads one of COPY's formats. Chunks may be parsed on several threads at once.</summary>
internal abstract class ChunkParser(LoadTarget target)
{
    public LoadTarget Target { get; } = target;

    /// <summary>The lines before the first row.</summary>
    public long PreambleLines { get; protected set; }

    /// <summary>Reads what comes before the rows, and returns where they start; null if it needs more of the input.</summary>
    public abstract int? ReadPreamble(Chunk start, bool isAll);

    /// <summary>The length of the whole rows with which the data starts.</summary>
    public abstract int MeasureRows(ReadOnlySpan<byte> data);

    public abstract ParsedChunk Parse(Chunk chunk);

    /// <summary>The context of an error in a row of a chunk, and in a column unless that is -1.</summary>
    public abstract string Locate(Chunk chunk, long linesBefore, int row, int column);

    protected static SqlException BadFormat(string message) => new(SqlState.BadCopyFileFormat, message);

    protected string Place(long line, int column) =>
        $"COPY {Target.Table}, line {line}{(column < 0 ? "" : $", column {Target.Columns[column].Name}")}";
}
