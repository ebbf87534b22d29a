using System.Buffers;

namespace Granary.Types;

internal sealed class UuidType : SqlType<Bytes>
{
    private const int Size = 16;

    // A hyphen may follow any group of four digits.
    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var rest = text.Span is [(byte)'{', .. var inner, (byte)'}'] ? inner : text.Span;
        var bytes = new byte[Size];
        for (var at = 0; at < Size; at += 2)
        {
            if (rest.Length < 4 || Convert.FromHexString(rest[..4], bytes.AsSpan(at), out _, out _) != OperationStatus.Done)
            {
                throw InvalidText(text);
            }

            rest = rest[(at < Size - 2 && rest[4..] is [(byte)'-', ..] ? 5 : 4)..];
        }

        return rest.IsEmpty ? new Bytes(bytes) : throw InvalidText(text);
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) =>
        new Guid(value.Span, bigEndian: true).TryFormat(into.Extend(36), out _);

    protected override Bytes Receive(ref ByteReader reader) => reader.ReadBytes(Size);

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Span);
}
