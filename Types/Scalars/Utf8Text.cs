using System.Globalization;
using System.Text;

namespace Granary.Types;

/// <summary>Characters and numbers in valid UTF-8.</summary>
public static class Utf8Text
{
    public static ReadOnlySpan<byte> Spaces => " \t\n\r\v\f"u8;

    public static bool IsSpace(int c) => c is ' ' or (>= '\t' and <= '\r');

    public static ReadOnlySpan<byte> TrimSpaces(ReadOnlySpan<byte> text) =>
        text.IsEmpty || (text[0] > ' ' && text[^1] > ' ') ? text : text.Trim(Spaces);

    public static Bytes TrimPadding(Bytes text) => text.Slice(0, text.Span.TrimEnd((byte)' ').Length);

    public static bool IsContinuation(byte value) => (value & 0xC0) == 0x80;

    public static int CountCharacters(ReadOnlySpan<byte> text)
    {
        if (Ascii.IsValid(text))
        {
            return text.Length;
        }

        var count = 0;
        foreach (var value in text)
        {
            count += IsContinuation(value) ? 0 : 1;
        }

        return count;
    }

    /// <summary>The bytes that the first characters take; all of them if there are fewer characters.</summary>
    public static int OffsetOf(ReadOnlySpan<byte> text, long characters)
    {
        if (characters >= text.Length)
        {
            return text.Length;
        }

        var at = 0;
        for (; characters > 0 && at < text.Length; characters--)
        {
            at++;
            while (at < text.Length && IsContinuation(text[at]))
            {
                at++;
            }
        }

        return at;
    }

    public static void WriteNumber<T>(this ByteWriter into, T value)
        where T : IUtf8SpanFormattable
    {
        value.TryFormat(into.GetSpan(40), out var written, default, CultureInfo.InvariantCulture);
        into.Advance(written);
    }

    /// <summary>Writes a number that is not negative, with zeros before it up to a width.</summary>
    public static void WritePadded(this ByteWriter into, long value, int width)
    {
        while (width < Numeric.PowersOfTen.Length && value >= Numeric.PowersOfTen[width])
        {
            width++;
        }

        var digits = into.Extend(width);
        for (var at = width - 1; at >= 0; at--, value /= 10)
        {
            digits[at] = (byte)('0' + (value % 10));
        }
    }
}
