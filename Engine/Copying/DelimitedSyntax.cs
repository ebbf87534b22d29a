namespace Granary.Engine.Copying;

/// <summary>How lines end. The first line decides for all.</summary>
internal enum LineEnd
{
    Newline,
    Return,
    ReturnNewline,
}

/// <summary>Finds the ends of rows in the text and CSV formats, without reading their fields.</summary>
internal static class DelimitedSyntax
{
    /// <summary>
    /// The characters that the text format spells with a backslash and the letter at the same place in <see cref="ControlLetters"/>.
    /// </summary>
    public static ReadOnlySpan<byte> Controls => "\b\f\n\r\t\v"u8;

    public static ReadOnlySpan<byte> ControlLetters => "bfnrtv"u8;

    /// <summary>Where the first line break is that is neither quoted nor escaped; -1 if there is none.</summary>
    public static int FindFirstBreak(ReadOnlySpan<byte> data, CopyOptions options)
    {
        var isQuoted = false;
        for (var at = 0; at < data.Length; at++)
        {
            var next = data[at];
            if (options.IsCsv ? isQuoted && next == options.Escape && next != options.Quote : next == '\\')
            {
                at++;
            }
            else if (options.IsCsv && next == options.Quote)
            {
                isQuoted = !isQuoted;
            }
            else if (!isQuoted && next is (byte)'\r' or (byte)'\n')
            {
                return at;
            }
        }

        return -1;
    }

    /// <summary>The length of the whole rows with which the data starts, where <paramref name="last"/> ends a line.</summary>
    public static int MeasureRows(ReadOnlySpan<byte> data, byte last, CopyOptions options) =>
        !options.IsCsv ? MeasureEscaped(data, last)
        : options.Escape == options.Quote ? MeasureQuoted(data, last, options.Quote)
        : MeasureRowByRow(data, last, options);

    private static int MeasureEscaped(ReadOnlySpan<byte> data, byte last)
    {
        var end = data.LastIndexOf(last);
        while (end > 0 && (end - data[..end].TrimEnd((byte)'\\').Length) % 2 == 1)
        {
            end = data[..end].LastIndexOf(last);
        }

        return end + 1;
    }

    /// <summary>A line break ends a row if an even number of quotes come before it.</summary>
    private static int MeasureQuoted(ReadOnlySpan<byte> data, byte last, byte quote)
    {
        var quotes = data.Count(quote);
        while (data.LastIndexOf(last) is >= 0 and var end)
        {
            quotes -= data[end..].Count(quote);
            if (quotes % 2 == 0)
            {
                return end + 1;
            }

            data = data[..end];
        }

        return 0;
    }

    private static int MeasureRowByRow(ReadOnlySpan<byte> data, byte last, CopyOptions options)
    {
        var whole = 0;
        for (var at = 0; FindFirstBreak(data[at..], options) is >= 0 and var length;)
        {
            at += length + 1;
            whole = data[at - 1] == last ? at : whole;
        }

        return whole;
    }
}
