using System.Globalization;

namespace Granary.Types;

/// <summary>An unsigned 32-bit number; with a kind, one that is read and printed as the name of a catalog object.</summary>
public sealed class OidType(RegKind? kind = null) : SqlType<long>
{
    public override long Parse(Bytes text, FormatSettings settings)
    {
        if (kind is { } named && (text.Length == 0 || text.Span.ContainsAnyExceptInRange((byte)'0', (byte)'9')))
        {
            var names = settings.Names ?? throw SqlException.NotSupported($"reading a {Name} name here");
            return text.Span is [(byte)'-'] ? 0 : names.OidOf(named, text.ToString());
        }

        if (!System.Numerics.BigInteger.TryParse(text.ToString(), NumberStyles.Integer, CultureInfo.InvariantCulture, out var value))
        {
            throw InvalidText(text);
        }

        return value >= int.MinValue && value <= uint.MaxValue
            ? (uint)(long)value
            : throw new SqlException(SqlState.NumericValueOutOfRange, $"value \"{text}\" is out of range for type oid");
    }

    public override void Print(long value, ByteWriter into, FormatSettings settings)
    {
        if (kind is { } named && (value == 0 ? "-" : settings.Names?.NameOf(named, value)) is { } name)
        {
            into.WriteUtf8(name);
        }
        else
        {
            into.WriteNumber(value);
        }
    }

    protected override long Receive(ref ByteReader reader) => reader.ReadBigEndian<uint>();

    protected override void Send(long value, ByteWriter into) => into.WriteBigEndian((uint)value);
}
