using System.Runtime.CompilerServices;
using System.Text;
using Granary.Engine.Sessions;

namespace Granary.Engine.Copying;

/// <summary>Reads the text and CSV formats.</summary>
internal sealed class DelimitedParser(LoadTarget target, CopyOptions options) : ChunkParser(target)
{
    /// <summary>The most bytes of the input that an error quotes.</summary>
    private const int MaxQuoted = 100;

    /// <summary>About this many fields are found, and then read column by column, while they are in the processor's cache.</summary>
    private const int BlockFields = 4096;

    private readonly bool[] _forceNotNull = options.Listed("force_not_null", Array.ConvertAll(target.Columns, column => column.Name));
    private readonly bool[] _forceNull = options.Listed("force_null", Array.ConvertAll(target.Columns, column => column.Name));
    private readonly byte[] _null = options.Null;
    private LineEnd _lineEnd;

    private byte LastOfLine => (byte)(_lineEnd == LineEnd.Return ? '\r' : '\n');

    public override int? ReadPreamble(Chunk start, bool isAll)
    {
        if (start.Span is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..])
        {
            var message = $"invalid byte sequence for encoding \"{options.Encoding.Name}\": 0x{start.Span[0]:x2}";
            throw new SqlException(SqlState.CharacterNotInRepertoire, message)
            {
                Hint = "The data starts with the byte-order mark of UTF-16. Save it as UTF-8.",
                Context = Place(1, -1),
            };
        }

        var chunk = start.Span.StartsWith(Encoding.UTF8.Preamble) ? start with { Start = Encoding.UTF8.Preamble.Length } : start;
        var lineBreak = DelimitedSyntax.FindFirstBreak(chunk.Span, options);
        if (!isAll && (lineBreak < 0 || lineBreak == chunk.Span.Length - 1))
        {
            return null;
        }

        _lineEnd = lineBreak < 0 || chunk.Span[lineBreak] == '\n' ? LineEnd.Newline
            : chunk.Span[lineBreak..].StartsWith("\r\n"u8) ? LineEnd.ReturnNewline
            : LineEnd.Return;
        return options.Header == CopyHeader.None ? chunk.Start : ReadHeader(chunk);
    }

    public override int MeasureRows(ReadOnlySpan<byte> data) => DelimitedSyntax.MeasureRows(data, LastOfLine, options);

    public override ParsedChunk Parse(Chunk chunk)
    {
        var lines = chunk.Span.Count(LastOfLine);
        var readers = Array.ConvertAll(Target.Columns, column => FieldReader.For(column.Type, lines + 1, Target.Format));
        var splitter = new FieldSplitter(chunk, options, _lineEnd);
        var isClean = TextEncoding.IsValid(chunk.Span) && (options.Encoding.IsUtf8 || Ascii.IsValid(chunk.Span));
        var (rows, fault, faultyColumn) = (0, default(SqlException), -1);
        for (var hasMore = true; hasMore && fault is null; splitter.Forget())
        {
            (var whole, var fields, hasMore) = SplitRows(splitter, ref fault);
            for (var column = 0; column < readers.Length; column++)
            {
                var texts = new FieldColumn(splitter, column, readers.Length, fields)
                {
                    Null = _null,
                    PlainMayBeNull = !_forceNotNull[column],
                    QuotedMayBeNull = _forceNull[column],
                    Encoding = options.Encoding,
                    IsClean = isClean,
                };
                try
                {
                    readers[column].AddAll(ref texts);
                }
                catch (SqlException refusal)
                {
                    // Later columns are read only up to here, so that the error is the first in the input.
                    (fault, faultyColumn, fields, whole) = (refusal, column, texts.Position, texts.Position / readers.Length);
                }
            }

            rows += whole;
        }

        return new(new Batch(Array.ConvertAll(readers, reader => reader.Build(rows)), rows), lines)
        {
            Fault = fault,
            FaultyColumn = faultyColumn,
            IsLast = fault is null && splitter.SawEndMarker,
        };
    }

    public override string Locate(Chunk chunk, long linesBefore, int row, int column)
    {
        var splitter = new FieldSplitter(chunk, options, _lineEnd);
        var isSplit = TrySkip(splitter, row + 1);

        // As in PostgreSQL, a row of several lines is known by its last; but one that never ends, by its first.
        var before = chunk.Data.AsSpan(chunk.Start..(isSplit ? splitter.RowEnd : splitter.RowStart));
        var place = Place(linesBefore + before.Count(LastOfLine) + 1, column);
        var text = column >= 0
            ? splitter.TextOf(splitter.Fields[column]).Span
            : chunk.Data.AsSpan(splitter.RowStart..Math.Max(splitter.RowStart, splitter.RowEnd));
        var shown = text[..Math.Min(text.Length, MaxQuoted)];
        return TextEncoding.IsValid(text) && (isSplit || !text.IsEmpty)
            ? $"{place}: \"{Encoding.UTF8.GetString(shown).TrimEnd('\uFFFD')}{(shown.Length < text.Length ? "..." : "")}\""
            : place;
    }

    private static bool TrySkip(FieldSplitter splitter, int rows)
    {
        try
        {
            do
            {
                splitter.Forget();
            }
            while (splitter.ReadRow() && --rows > 0);

            return true;
        }
        catch (SqlException)
        {
            // This is the very error that is being located.
            return false;
        }
    }

    private int ReadHeader(Chunk chunk)
    {
        var splitter = new FieldSplitter(chunk, options, _lineEnd);
        try
        {
            if (!splitter.ReadRow())
            {
                return chunk.Start;
            }

            var names = splitter.Fields.ToArray().Select(field => options.Encoding.Decode(splitter.TextOf(field)).ToString()).ToArray();
            if (options.Header == CopyHeader.Match)
            {
                MatchHeader(names);
            }
        }
        catch (SqlException fault)
        {
            fault.Context = Locate(chunk, 0, 0, -1);
            throw;
        }

        PreambleLines = chunk.Data.AsSpan(chunk.Start..splitter.NextRowStart).Count(LastOfLine);
        return splitter.NextRowStart;
    }

    private void MatchHeader(string[] names)
    {
        if (names.Length != Target.Columns.Length)
        {
            throw BadFormat($"wrong number of fields in header line: got {names.Length}, expected {Target.Columns.Length}");
        }

        foreach (var (index, column) in Target.Columns.Index())
        {
            if (names[index] != column.Name)
            {
                throw BadFormat(
                    $"column name mismatch in header line field {index + 1}: got \"{names[index]}\", expected \"{column.Name}\"");
            }
        }
    }

    /// <summary>Finds the next few rows, up to one that is at fault. If that only lacks fields, those that it has count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Rows, int Fields, bool HasMore) SplitRows(FieldSplitter splitter, ref SqlException? fault)
    {
        var (width, rows) = (Target.Columns.Length, 0);
        try
        {
            for (var before = 0; before < BlockFields; before = splitter.Fields.Length, rows++)
            {
                if (!splitter.ReadRow())
                {
                    return (rows, rows * width, false);
                }

                var count = width == 0 && splitter.RowEnd == splitter.RowStart ? 0 : splitter.Fields.Length - before;
                if (count != width)
                {
                    fault = BadFormat(count > width
                        ? "extra data after last expected column"
                        : $"missing data for column \"{Target.Columns[count].Name}\"");
                    return (rows, (rows * width) + (count > width ? 0 : count), false);
                }
            }
        }
        catch (SqlException malformed)
        {
            fault = malformed;
        }

        return (rows, rows * width, true);
    }
}
