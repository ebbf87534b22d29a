using System.Buffers;
using System.Text;

namespace Granary.Engine.Copying.Files;

/// <summary>How a delimited file is laid out.</summary>
/// <param name="Separator">What parts its fields.</param>
/// <param name="Skipped">The lines above its first row, of which the last is its header.</param>
/// <param name="Names">The header's fields as they stand; null if fields go by position.</param>
internal sealed record SheetLayout(byte Separator, int Skipped, string[]? Names)
{
    /// <summary>The separator of a file of one column.</summary>
    public const byte NoSeparator = (byte)'\n';

    private static readonly SearchValues<byte> Blanks = SearchValues.Create(" ,;|\t\r\n"u8);

    /// <summary>The header is the line that, with some separator, names the most columns.</summary>
    public static SheetLayout Find(Bytes[] lines, CopyOptions options, RecordLoader records)
    {
        byte[] separators = options.Has("delimiter") ? [options.Delimiter] : [.. ",;\t|"u8];
        string[] Split(int line, byte separator) => FieldsOf(lines[line], separator, options.Quote);
        var (best, mostNamed) = ((SheetLayout?)null, 0);
        var seeksHeader = !options.Has("header") || options.Header != CopyHeader.None;
        for (var line = 0; seeksHeader && line < lines.Length && mostNamed < records.Columns.Length; line++)
        {
            foreach (var separator in separators)
            {
                var names = Split(line, separator);
                var named = names.Select(name => records.Find(name.Trim())).Where(column => column >= 0).Distinct().Count();
                if (named > mostNamed || (named == mostNamed && best?.Skipped == line + 1 && names.Length > best.Names!.Length))
                {
                    (best, mostNamed) = (new SheetLayout(names.Length == 1 ? NoSeparator : separator, line + 1, names), named);
                }
            }
        }

        if (best is null)
        {
            var first = Array.FindIndex(lines, line => line.Span.ContainsAnyExcept(Blanks));
            return first < 0 ? new SheetLayout(separators[0], 0, null)
                : ByPosition([.. separators.Select(separator => (separator, Split(first, separator)))], first, options, records);
        }

        // A value can be spelled as a column's name, and the rows above it must not be lost as a title.
        var rowAbove = Enumerable.Range(0, best.Skipped - 1).FirstOrDefault(
            line => Filled(Split(line, best.Separator)) >= Filled(best.Names!) && !lines[line].Span.StartsWith("sep="u8), -1);
        return rowAbove < 0 || options.Header != CopyHeader.None ? best
            : throw Unclear($"line {best.Skipped} looks like the header, but line {rowAbove + 1} above it looks like a row");
    }

    private static int Filled(string[] fields) => fields.Count(field => !string.IsNullOrWhiteSpace(field));

    private static SqlException Unclear(string message) =>
        new(SqlState.BadCopyFileFormat, message) { Hint = "Name the columns in a header line, or set the options HEADER and DELIMITER." };

    private static string[] FieldsOf(Bytes line, byte separator, byte quote)
    {
        var splitter = new SheetSplitter(separator, quote);
        return splitter.Read(line.Span) ? [.. Enumerable.Range(0, splitter.Count).Select(i => Encoding.UTF8.GetString(splitter[i]))] : [];
    }

    private static SheetLayout ByPosition((byte Separator, string[] Fields)[] splits, int first, CopyOptions options, RecordLoader records)
    {
        var columns = records.Columns;
        var fitting = Array.FindAll(splits, split => split.Fields.Length == columns.Length);
        if (fitting.Length == 0 && splits.Length > 1)
        {
            throw Unclear($"no line names the table's columns, and line {first + 1} does not have {columns.Length} fields");
        }

        var (separator, fields) = fitting.Length > 1 && columns.Length > 1 ? throw Unclear("the separator is ambiguous")
            : fitting.Length == 0 || columns.Length == 1 ? splits[0]
            : fitting[0];

        // A header with other names would fail to load, unless all columns that it fills are text.
        var isChecked = columns.Zip(fields).Any(pair => pair.First.Type.Base.Category != 'S' && !string.IsNullOrWhiteSpace(pair.Second));
        return options.Has("header") || isChecked ? new SheetLayout(separator, options.Header == CopyHeader.None ? 0 : first + 1, null)
            : throw Unclear($"line {first + 1} names none of the table's columns, so it may be a header or a row");
    }
}
