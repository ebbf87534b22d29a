using System.Text;
using Granary.Engine.Sessions;

namespace Granary.Engine.Copying;

/// <summary>Reads the text and CSV formats.</summary>
internal sealed class DelimitedParser(LoadTarget target, CopyOptions options) : ChunkParser(target)
{
    /// <summary>The most bytes of the input that an error quotes.</summary>
    private const int MaxQuoted = 100;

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
        var (rows, column) = (0, -1);
        try
        {
            for (; splitter.ReadRow(); rows++)
            {
                ReadFields(splitter, readers, isClean, ref column);
            }

            return Result() with { IsLast = splitter.SawEndMarker };
        }
        catch (SqlException fault)
        {
            return Result() with { Fault = fault, FaultyColumn = column };
        }

        ParsedChunk Result() => new(new Batch(Array.ConvertAll(readers, reader => reader.Build(rows)), rows), lines);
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
            while (rows > 0 && splitter.ReadRow())
            {
                rows--;
            }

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

    /// <summary>While a value is being read, <paramref name="reading"/> is its column.</summary>
    private void ReadFields(FieldSplitter splitter, FieldReader[] readers, bool isClean, ref int reading)
    {
        var fields = readers.Length == 0 && splitter.RowEnd == splitter.RowStart ? [] : splitter.Fields;
        if (fields.Length > readers.Length)
        {
            throw BadFormat("extra data after last expected column");
        }

        for (var column = 0; column < fields.Length; column++)
        {
            var field = fields[column];
            var text = splitter.TextOf(field);
            if (field.Kind == FieldKind.Null || (text.Length == _null.Length && IsNull(text, field.Kind, column)))
            {
                readers[column].AddNull();
                continue;
            }

            reading = column;
            readers[column].Add(isClean && field.Kind != FieldKind.Rewritten ? text : options.Encoding.Decode(text));
        }

        reading = -1;
        if (fields.Length < readers.Length)
        {
            throw BadFormat($"missing data for column \"{Target.Columns[fields.Length].Name}\"");
        }
    }

    private bool IsNull(Bytes text, FieldKind kind, int column) =>
        text.Span.SequenceEqual(_null) && (kind == FieldKind.Plain ? !_forceNotNull[column] : _forceNull[column]);
}
