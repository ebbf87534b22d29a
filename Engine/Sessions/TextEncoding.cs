using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Granary.Engine.Sessions;

/// <summary>The encoding of a client's or a file's text. In each, a byte under 128 is always that ASCII character.</summary>
public sealed class TextEncoding
{
    private static readonly (string Name, int CodePage, string Alias)[] CodePages =
    [
        ("LATIN1", 28591, "ISO88591"), ("LATIN2", 28592, "ISO88592"), ("LATIN3", 28593, "ISO88593"), ("LATIN4", 28594, "ISO88594"),
        ("LATIN5", 28599, "ISO88599"), ("LATIN7", 28603, "ISO885913"), ("LATIN9", 28605, "ISO885915"),
        ("ISO_8859_5", 28595, "ISO88595"), ("ISO_8859_6", 28596, "ISO88596"), ("ISO_8859_7", 28597, "ISO88597"),
        ("ISO_8859_8", 28598, "ISO88598"), ("KOI8R", 20866, "KOI8"), ("KOI8U", 21866, "KOI8U"), ("WIN866", 866, "WINDOWS866"),
        ("WIN874", 874, "WINDOWS874"), ("EUC_JP", 51932, "EUCJP"), ("EUC_KR", 51949, "EUCKR"), ("EUC_CN", 51936, "EUCCN"),
        .. Enumerable.Range(1250, 9).Select(page => ($"WIN{page}", page, $"WINDOWS{page}")),
    ];

    private readonly Encoding? _foreign;

    private TextEncoding(string name, Encoding? foreign) => (Name, _foreign) = (name, foreign);

    public static TextEncoding Default { get; } = new("UTF8", null);

    public string Name { get; }

    /// <summary>Whether text passes as it is stored.</summary>
    public bool IsUtf8 => _foreign is null;

    public static TextEncoding? Find(string name)
    {
        var key = string.Concat(name.Where(char.IsAsciiLetterOrDigit)).ToUpperInvariant();
        if (key is "UTF8" or "UNICODE" or "SQLASCII")
        {
            return key == "SQLASCII" ? new TextEncoding("SQL_ASCII", null) : Default;
        }

        var (known, page, _) = Array.Find(CodePages, entry => entry.Name == key || entry.Alias == key);
        return known is null ? null : new TextEncoding(
            known,
            CodePagesEncodingProvider.Instance.GetEncoding(page, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
            ?? Encoding.GetEncoding(page, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback));
    }

    /// <summary>Whether text is UTF-8 with no zero byte.</summary>
    public static bool IsValid(ReadOnlySpan<byte> text) => Utf8.IsValid(text) && !text.Contains((byte)0);

    /// <summary>Throws 22021 unless <see cref="IsValid"/>.</summary>
    public static void Validate(ReadOnlySpan<byte> text)
    {
        if (IsValid(text))
        {
            return;
        }

        while (Rune.DecodeFromUtf8(text, out var rune, out var length) == OperationStatus.Done && rune.Value != 0)
        {
            text = text[length..];
        }

        var claimed = text[0] switch { >= 0xF8 or < 0xC0 => 1, >= 0xF0 => 4, >= 0xE0 => 3, _ => 2 };
        throw InvalidSequence(Default.Name, text[..Math.Min(claimed, text.Length)].ToArray());
    }

    /// <summary>The text as valid UTF-8, which may be the same memory.</summary>
    public Bytes Decode(Bytes text)
    {
        try
        {
            var decoded = _foreign is null || Ascii.IsValid(text.Span) ? text : Bytes.From(_foreign.GetString(text.Span));
            Validate(decoded.Span);
            return decoded;
        }
        catch (DecoderFallbackException fault)
        {
            throw InvalidSequence(Name, fault.BytesUnknown ?? []);
        }
    }

    /// <summary>Turns the UTF-8 that was written since <paramref name="start"/> into this encoding.</summary>
    public void Encode(ByteWriter written, int start)
    {
        if (_foreign is null || Ascii.IsValid(written.Written[start..]))
        {
            return;
        }

        try
        {
            var encoded = _foreign.GetBytes(written.Since(start).ToString());
            written.Length = start;
            written.Write(encoded);
        }
        catch (EncoderFallbackException fault)
        {
            var character = fault.IsUnknownSurrogate() ? $"{fault.CharUnknownHigh}{fault.CharUnknownLow}" : $"{fault.CharUnknown}";
            throw new SqlException(
                SqlState.UntranslatableCharacter,
                $"character with byte sequence {Hex(Encoding.UTF8.GetBytes(character))} in encoding \"UTF8\" " +
                $"has no equivalent in encoding \"{Name}\"");
        }
    }

    private static SqlException InvalidSequence(string encoding, byte[] bytes) =>
        new(SqlState.CharacterNotInRepertoire, $"invalid byte sequence for encoding \"{encoding}\": {Hex(bytes)}");

    private static string Hex(byte[] bytes) => string.Join(' ', bytes.Select(value => $"0x{value:x2}"));
}
