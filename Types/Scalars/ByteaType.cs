namespace Granary.Types;

public sealed class ByteaType : SqlType<Bytes>
{
    public static Bytes DecodeHex(ReadOnlySpan<byte> text)
    {
        var bytes = new ByteWriter(text.Length / 2);
        for (var at = 0; at < text.Length; at++)
        {
            if (text[at] is not ((byte)' ' or (byte)'\n' or (byte)'\t' or (byte)'\r'))
            {
                var high = HexDigit(text[at..]);
                bytes.Write(++at < text.Length
                    ? (byte)((high << 4) | HexDigit(text[at..]))
                    : throw new SqlException(SqlState.InvalidParameterValue, "invalid hexadecimal data: odd number of digits"));
            }
        }

        return bytes.Since(0);
    }

    public static Bytes DecodeEscapes(ReadOnlySpan<byte> text)
    {
        var bytes = new ByteWriter(text.Length);
        while (!text.IsEmpty)
        {
            var value = text[0];
            var length = value != '\\' ? 1
                : text.StartsWith(@"\\"u8) ? 2
                : TryReadOctal(text, out value) ? 4
                : throw new SqlException(SqlState.InvalidTextRepresentation, "invalid input syntax for type bytea");
            bytes.Write(value);
            text = text[length..];
        }

        return bytes.Since(0);
    }

    public static void WriteHex(ReadOnlySpan<byte> value, ByteWriter into) =>
        Convert.TryToHexStringLower(value, into.Extend(value.Length * 2), out _);

    public static void WriteEscapes(ReadOnlySpan<byte> value, ByteWriter into, bool escapesControls)
    {
        foreach (var next in value)
        {
            if (next is 0 or > 127 || (escapesControls && next is < 32 or 127))
            {
                WriteOctal(next, into);
            }
            else
            {
                into.Write(next == '\\' ? @"\\"u8 : [next]);
            }
        }
    }

    public override Bytes Parse(Bytes text, FormatSettings settings) =>
        text.Span.StartsWith(@"\x"u8) ? DecodeHex(text.Span[2..]) : DecodeEscapes(text.Span);

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings)
    {
        if (settings.EscapesBytea)
        {
            WriteEscapes(value.Span, into, escapesControls: true);
        }
        else
        {
            into.Write(@"\x"u8);
            WriteHex(value.Span, into);
        }
    }

    internal static bool TryReadOctal(ReadOnlySpan<byte> text, out byte value)
    {
        var isOctal = text is [(byte)'\\', >= (byte)'0' and <= (byte)'3', _, _, ..]
            && !text[2..4].ContainsAnyExceptInRange((byte)'0', (byte)'7');
        value = isOctal ? (byte)(((text[1] & 7) << 6) | ((text[2] & 7) << 3) | (text[3] & 7)) : default;
        return isOctal;
    }

    internal static void WriteOctal(byte value, ByteWriter into) =>
        into.Write([(byte)'\\', (byte)('0' + (value >> 6)), (byte)('0' + ((value >> 3) & 7)), (byte)('0' + (value & 7))]);

    protected override Bytes Receive(ref ByteReader reader) => reader.ReadBytes(reader.Remaining);

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Span);

    private static int HexDigit(ReadOnlySpan<byte> text) => char.IsAsciiHexDigit((char)text[0])
        ? (text[0] & 15) + (text[0] > '9' ? 9 : 0)
        : throw new SqlException(
            SqlState.InvalidParameterValue, $"invalid hexadecimal digit: \"{Bytes.Copy(text[..Utf8Text.OffsetOf(text, 1)])}\"");
}
