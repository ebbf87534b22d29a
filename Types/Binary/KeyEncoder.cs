using System.Globalization;
using System.Numerics;

namespace Granary.Types;

/// <summary>The direction of one part of a key.</summary>
public readonly record struct SortOrder(bool Descending, bool NullsFirst);

/// <summary>
/// Writes values as keys whose byte order is their <see cref="PhysicalOrder"/>. Equal values give equal bytes, and no part is a
/// prefix of another, so parts can be joined. Each part starts with a marker: <see cref="NullFirst"/>, <see cref="Present"/> or
/// <see cref="NullLast"/>.
/// </summary>
public static class KeyEncoder
{
    public const byte NullFirst = 0;
    public const byte Present = 1;
    public const byte NullLast = 2;

    /// <summary>One key for each row of these comparable columns.</summary>
    public static Column<Bytes> Encode(ReadOnlySpan<Column> parts, ReadOnlySpan<SortOrder> orders, int count)
    {
        var flat = new Column[parts.Length];
        for (var part = 0; part < flat.Length; part++)
        {
            flat[part] = parts[part].Flatten();
        }

        var writer = new ByteWriter(count * parts.Length * 10);
        var keys = new Bytes[count];
        for (var row = 0; row < count; row++)
        {
            var start = writer.Length;
            for (var part = 0; part < flat.Length; part++)
            {
                Write(writer, flat[part], row, orders.IsEmpty ? default : orders[part]);
            }

            keys[row] = writer.Since(start);
        }

        return new Column<Bytes>(keys);
    }

    /// <summary>Writes one part from a flat column.</summary>
    public static void Write(ByteWriter writer, Column flat, int row, SortOrder order = default)
    {
        if (flat.IsNull(row))
        {
            writer.Write(order.NullsFirst ? NullFirst : NullLast);
            return;
        }

        writer.Write(Present);
        var start = writer.Length;
        WriteValue(writer, flat, row);
        if (order.Descending)
        {
            Invert(writer.Written[start..]);
        }
    }

    /// <summary>A float's bits as an unsigned integer with the same order.</summary>
    public static ulong OrderedBits(double value)
    {
        var bits = double.IsNaN(value) ? long.MaxValue : BitConverter.DoubleToInt64Bits(value + 0.0);
        return (ulong)(bits < 0 ? ~bits : bits ^ long.MinValue);
    }

    private static void WriteValue(ByteWriter writer, Column flat, int row)
    {
        switch (flat)
        {
            case Column<int> column:
                writer.WriteBigEndian(column.Values[row] ^ int.MinValue);
                break;
            case Column<long> column:
                writer.WriteBigEndian(column.Values[row] ^ long.MinValue);
                break;
            case Column<Bytes> column:
                WriteBytes(writer, column.Values[row].Span);
                break;
            case Column<short> column:
                writer.WriteBigEndian((short)(column.Values[row] ^ short.MinValue));
                break;
            case Column<bool> column:
                writer.Write(column.Values[row] ? (byte)1 : (byte)0);
                break;
            case Column<double> column:
                writer.WriteBigEndian(OrderedBits(column.Values[row]));
                break;
            case Column<float> column:
                writer.WriteBigEndian(OrderedBits(column.Values[row]));
                break;
            case Column<Interval> column:
                writer.WriteBigEndian(column.Values[row].Span ^ Int128.MinValue);
                break;
            default:
                WriteNumeric(writer, flat.As<Numeric>().Values[row]);
                break;
        }
    }

    // Bytes 0 and 1 are escaped as (1, 1) and (1, 2), so that 0 can end the value.
    private static void WriteBytes(ByteWriter writer, ReadOnlySpan<byte> value)
    {
        for (int at; (at = value.IndexOfAny((byte)0, (byte)1)) >= 0; value = value[(at + 1)..])
        {
            writer.Write(value[..at]);
            writer.Write([1, (byte)(value[at] + 1)]);
        }

        writer.Write(value);
        writer.Write(0);
    }

    // A class (-infinity, negative, zero, positive, infinity, NaN), the decimal exponent, then the digits without trailing zeros.
    private static void WriteNumeric(ByteWriter writer, Numeric value)
    {
        var sign = value.IsSmall ? Math.Sign(value.Units) : value.BigUnits.Sign;
        writer.Write((byte)(value.Kind switch
        {
            NumericKind.Finite => 2 + sign,
            NumericKind.NegativeInfinity => 0,
            NumericKind.PositiveInfinity => 4,
            _ => 5,
        }));
        if (sign == 0)
        {
            return;
        }

        Span<byte> digits = stackalloc byte[20];
        if (value.IsSmall && Int128.Abs(value.Units).TryFormat(digits, out var written, default, CultureInfo.InvariantCulture))
        {
            digits = digits[..written];
        }
        else
        {
            digits = System.Text.Encoding.ASCII.GetBytes(BigInteger.Abs(value.BigUnits).ToString(CultureInfo.InvariantCulture));
        }

        var start = writer.Length;
        writer.WriteBigEndian((digits.Length - value.Scale) ^ int.MinValue);
        writer.Write(digits.TrimEnd((byte)'0'));
        writer.Write(0);
        if (sign < 0)
        {
            Invert(writer.Written[start..]);
        }
    }

    private static void Invert(Span<byte> bytes)
    {
        foreach (ref var value in bytes)
        {
            value = (byte)~value;
        }
    }
}
