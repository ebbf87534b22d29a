using System.Text;

namespace Granary.Engine.Copying.Files;

/// <summary>Reads delimited text as spreadsheets and people save it.</summary>
internal sealed class SheetLoad(LineReader lines, CopyOptions options, RecordLoader records)
{
    private static readonly byte[][] NullWords = [.. "NULL null NA N/A n/a #N/A".Split(' ').Select(Encoding.UTF8.GetBytes)];

    private readonly bool[] _isText = Array.ConvertAll(records.Columns, column => column.Type.Base.Category == 'S');
    private readonly bool _guessesNulls = !options.Has("null");

    /// <summary>For each field, its column or -1.</summary>
    private int[] _columns = [.. Enumerable.Range(0, records.Columns.Length)];
    private string[]? _names;

    /// <summary>Whether the header has spaces around its names, so that those around text are taken for padding too.</summary>
    private bool _isPadded;

    public async ValueTask RunAsync()
    {
        var first = await lines.PeekAsync();
        var layout = SheetLayout.Find(first, options, records);
        var splitter = new SheetSplitter(layout.Separator, options.Quote);
        var start = (long)layout.Skipped;
        try
        {
            Adopt(layout);
            while (await lines.ReadAsync() is { } line)
            {
                start = splitter.IsOpen ? start : lines.Number;
                if (start <= layout.Skipped)
                {
                    continue;
                }

                if (layout.Names is { Length: > 1 } && !splitter.IsOpen && IsSameLine(line, first[layout.Skipped - 1]))
                {
                    records.Findings.Add("a repeated header");
                }
                else if (!splitter.Read(line.Span))
                {
                    throw BadFormat("text follows a closing quote", "A quote within a quoted field must be doubled.");
                }
                else if (!splitter.IsOpen && !splitter.IsBlank)
                {
                    Add(splitter, start);
                    await records.EndAsync();
                }
            }

            if (splitter.IsOpen)
            {
                throw BadFormat("unterminated CSV quoted field");
            }
        }
        catch (SqlException fault)
        {
            fault.Context ??= records.Place(start);
            throw;
        }
    }

    private static SqlException BadFormat(string message, string? hint = null) => new(SqlState.BadCopyFileFormat, message) { Hint = hint };

    private static bool IsSameLine(Bytes line, Bytes other) => line.Span.TrimEnd("\r\n"u8).SequenceEqual(other.Span.TrimEnd("\r\n"u8));

    private static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> text)
    {
        text = text.Trim(" \t"u8);
        return text.StartsWith("\u00A0"u8) || text.EndsWith("\u00A0"u8) ? Bytes.From(Encoding.UTF8.GetString(text).Trim()).Span : text;
    }

    private void Adopt(SheetLayout layout)
    {
        records.Findings.Add(layout.Separator switch
        {
            SheetLayout.NoSeparator => "CSV of one column",
            (byte)'\t' => "CSV with tabs",
            var other => $"CSV with separator \"{(char)other}\"",
        });
        records.Findings.Add(layout.Skipped == 0 ? "no header" : $"header on line {layout.Skipped}");
        foreach (var numbers in records.Spellings.OfType<NumberSpelling>())
        {
            numbers.SuspectsCommas = layout.Separator == ';';
        }

        if (layout.Names is { } names)
        {
            _names = Array.ConvertAll(names, name => name.Trim());
            _isPadded = names.Skip(1).DefaultIfEmpty("").All(name => name != name.Trim());
            _columns = records.Resolve(_names);
        }
    }

    private void Add(SheetSplitter fields, long line)
    {
        records.Begin(line);
        for (var i = 0; i < Math.Max(fields.Count, _columns.Length); i++)
        {
            var column = i < _columns.Length ? _columns[i] : -1;
            if (column >= 0)
            {
                Set(column, i < fields.Count ? fields[i] : throw Missing(column), fields.IsQuoted(i));
            }
            else if (i < fields.Count && !Trim(fields[i]).IsEmpty
                && (i >= _columns.Length || (_names![i] == "" && !records.SkipsStrangers)))
            {
                throw BadFormat($"extra data in field {i + 1}, which has no column", "A value that holds the separator must be quoted.");
            }
        }
    }

    private SqlException Missing(int column) => BadFormat($"missing data for column \"{records.Columns[column].Name}\"");

    private void Set(int column, ReadOnlySpan<byte> text, bool isQuoted)
    {
        var isText = _isText[column];
        text = !isText || (_isPadded && !isQuoted) ? Trim(text) : text;
        var isNull = (!isQuoted && text.SequenceEqual(options.Null)) || (!isText && text.IsEmpty)
            || (_guessesNulls && !isQuoted && text.SequenceEqual("\\N"u8));
        for (var i = 0; _guessesNulls && !isText && !isNull && text[0] is not (>= (byte)'0' and <= (byte)'9') && i < NullWords.Length; i++)
        {
            isNull = records.Columns[column].Type.Base.Category is 'N' or 'D' or 'B' && text.SequenceEqual(NullWords[i]);
        }

        records.Set(column, text, isNull ? CellKind.Null : CellKind.Spelled);
    }
}
