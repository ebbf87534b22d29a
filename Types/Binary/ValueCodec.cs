using System.Numerics;

namespace Granary.Types;

/// <summary>The plain stored form of one physical value that is not NULL.</summary>
public static class ValueCodec
{
    private const byte BigNumeric = 4;

    public static void Write<T>(ByteWriter writer, in T value)
        where T : struct
    {
        if (typeof(T) == typeof(Bytes))
        {
            writer.WriteSized(((Bytes)(object)value).Span);
        }
        else if (typeof(T) == typeof(Numeric))
        {
            WriteNumeric(writer, (Numeric)(object)value);
        }
        else
        {
            writer.WriteRaw(value);
        }
    }

    public static T Read<T>(ref ByteReader reader)
        where T : struct =>
        typeof(T) == typeof(Bytes) ? (T)(object)reader.ReadSized()
        : typeof(T) == typeof(Numeric) ? (T)(object)ReadNumeric(ref reader)
        : reader.ReadRaw<T>();

    private static void WriteNumeric(ByteWriter writer, Numeric value)
    {
        var big = value.Kind == NumericKind.Finite && !value.IsSmall;
        writer.WriteVarint(((ulong)value.Scale << 3) | (big ? BigNumeric : (byte)value.Kind));
        if (big)
        {
            writer.WriteSized(value.BigUnits.ToByteArray());
        }
        else
        {
            writer.WriteSignedVarint(value.Units);
        }
    }

    private static Numeric ReadNumeric(ref ByteReader reader)
    {
        var header = reader.ReadVarint();
        var (scale, form) = ((int)(header >> 3), (byte)(header & 7));
        if (form == BigNumeric)
        {
            return new Numeric(new BigInteger(reader.ReadSized().Span), scale);
        }

        var units = reader.ReadSignedVarint();
        return form == (byte)NumericKind.Finite ? new Numeric(units, scale) : new Numeric((NumericKind)form);
    }
}
