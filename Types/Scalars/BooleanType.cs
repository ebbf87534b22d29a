using System.Text;

namespace Granary.Types;

internal sealed class BooleanType : SqlType<bool>
{
    public override bool Parse(Bytes text, FormatSettings settings)
    {
        var word = Utf8Text.TrimSpaces(text.Span);
        if (Abbreviates(word, "true"u8) || Abbreviates(word, "yes"u8) || Abbreviates(word, "1"u8) || Abbreviates(word, "on"u8, 2))
        {
            return true;
        }

        return Abbreviates(word, "false"u8) || Abbreviates(word, "no"u8) || Abbreviates(word, "0"u8) || Abbreviates(word, "off"u8, 2)
            ? false
            : throw InvalidText(text);
    }

    public override void Print(bool value, ByteWriter into, FormatSettings settings) => into.Write(value ? (byte)'t' : (byte)'f');

    protected override bool Receive(ref ByteReader reader) => reader.ReadByte() != 0;

    protected override void Send(bool value, ByteWriter into) => into.Write(value ? (byte)1 : (byte)0);

    private static bool Abbreviates(ReadOnlySpan<byte> word, ReadOnlySpan<byte> full, int least = 1) =>
        word.Length >= least && word.Length <= full.Length && Ascii.EqualsIgnoreCase(word, full[..word.Length]);
}
