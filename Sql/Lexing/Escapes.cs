using System.Buffers;
using System.Globalization;
using System.Text;

namespace Granary.Sql.Lexing;

/// <summary>Decodes the escapes of <c>E'…'</c> and <c>U&amp;'…'</c>.</summary>
internal static class Escapes
{
    public static string DecodeBackslashes(string text, int position)
    {
        if (!text.Contains('\\', StringComparison.Ordinal))
        {
            return text;
        }

        // Octal and hexadecimal escapes give bytes, and several of those may make one character.
        var bytes = new ArrayBufferWriter<byte>();
        var rest = text.AsSpan();
        for (var at = rest.IndexOf('\\'); at >= 0; at = rest.IndexOf('\\'))
        {
            Encoding.UTF8.GetBytes(rest[..at], bytes);
            rest = rest[(at + 1)..];
            if (rest[0] is 'u' or 'U')
            {
                var first = BackslashCodePoint(ref rest, position);
                var second = 0u;
                if (IsHighSurrogate(first) && rest is ['\\', 'u' or 'U', ..])
                {
                    rest = rest[1..];
                    second = BackslashCodePoint(ref rest, position);
                }

                Encoding.UTF8.GetBytes(Character(first, second, position), bytes);
            }
            else if (EscapedByte(ref rest) is { } value)
            {
                bytes.Write([value]);
            }
        }

        Encoding.UTF8.GetBytes(rest, bytes);
        return Validated(bytes.WrittenSpan);
    }

    public static string DecodeUnicode(string text, char escape, int position)
    {
        var decoded = new StringBuilder();
        var rest = text.AsSpan();
        for (var at = rest.IndexOf(escape); at >= 0; at = rest.IndexOf(escape))
        {
            decoded.Append(rest[..at]);
            rest = rest[(at + 1)..];
            if (rest.StartsWith(escape))
            {
                decoded.Append(escape);
                rest = rest[1..];
                continue;
            }

            var first = UnicodeCodePoint(ref rest, position);
            var second = 0u;
            if (IsHighSurrogate(first) && rest.StartsWith(escape) && !rest[1..].StartsWith(escape))
            {
                rest = rest[1..];
                second = UnicodeCodePoint(ref rest, position);
            }

            decoded.Append(Character(first, second, position));
        }

        return decoded.Append(rest).ToString();
    }

    /// <summary>Null when the backslash means nothing, and the character after it stands for itself.</summary>
    private static byte? EscapedByte(ref ReadOnlySpan<char> rest)
    {
        var (start, limit, radix) = rest[0] == 'x' ? (1, 3, 16) : (0, 3, 8);
        var end = start;
        while (end < Math.Min(limit, rest.Length) && (radix == 16 ? char.IsAsciiHexDigit(rest[end]) : rest[end] is >= '0' and <= '7'))
        {
            end++;
        }

        if (end > start)
        {
            var number = Convert.ToInt32(rest[start..end].ToString(), radix);
            rest = rest[end..];
            return (byte)number;
        }

        var index = "bfnrt\\".IndexOf(rest[0], StringComparison.Ordinal);
        if (index < 0)
        {
            return null;
        }

        rest = rest[1..];
        return "\b\f\n\r\t\\"u8[index];
    }

    private static uint BackslashCodePoint(ref ReadOnlySpan<char> rest, int position) =>
        Hexadecimal(ref rest, skip: 1, digits: rest[0] == 'u' ? 4 : 8)
        ?? throw new SqlException(SqlState.InvalidEscapeSequence, "invalid Unicode escape")
        {
            Hint = @"Unicode escapes must be \uXXXX or \UXXXXXXXX.",
            Position = position,
        };

    private static uint UnicodeCodePoint(ref ReadOnlySpan<char> rest, int position) =>
        (rest.StartsWith('+') ? Hexadecimal(ref rest, skip: 1, digits: 6) : Hexadecimal(ref rest, skip: 0, digits: 4))
        ?? throw new SqlException(SqlState.SyntaxError, "invalid Unicode escape")
        {
            Hint = @"Unicode escapes must be \XXXX or \+XXXXXX.",
            Position = position,
        };

    private static uint? Hexadecimal(ref ReadOnlySpan<char> rest, int skip, int digits)
    {
        if (rest.Length < skip + digits
            || !uint.TryParse(rest.Slice(skip, digits), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var value))
        {
            return null;
        }

        rest = rest[(skip + digits)..];
        return value;
    }

    private static bool IsHighSurrogate(uint code) => code is >= 0xD800 and <= 0xDBFF;

    private static string Character(uint first, uint second, int position) => first switch
    {
        0 or > 0x10FFFF => throw SyntaxErrors.At(position, "invalid Unicode escape value"),
        < 0xD800 or > 0xDFFF => char.ConvertFromUtf32((int)first),
        _ when second is >= 0xDC00 and <= 0xDFFF => new string([(char)first, (char)second]),
        _ => throw SyntaxErrors.At(position, "invalid Unicode surrogate pair"),
    };

    private static string Validated(ReadOnlySpan<byte> bytes)
    {
        for (var rest = bytes; !rest.IsEmpty;)
        {
            if (Rune.DecodeFromUtf8(rest, out var rune, out var length) != OperationStatus.Done || rune.Value == 0)
            {
                throw new SqlException(SqlState.CharacterNotInRepertoire, $"invalid byte sequence for encoding \"UTF8\": 0x{rest[0]:x2}");
            }

            rest = rest[length..];
        }

        return Encoding.UTF8.GetString(bytes);
    }
}
