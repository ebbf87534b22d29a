using System.Globalization;
using System.Numerics;
using System.Text;

namespace Granary.Types;

internal sealed class FloatType<T> : SqlType<T>
    where T : struct, IBinaryFloatingPointIeee754<T>
{
    private static bool IsSingle => typeof(T) == typeof(float);

    private static int SureDigits => IsSingle ? 6 : 15;

    public override T Parse(Bytes text, FormatSettings settings)
    {
        var span = Utf8Text.TrimSpaces(text.Span);
        if (TryParseShort(span, out var value))
        {
            return value;
        }

        var unsigned = span is [(byte)'-' or (byte)'+', .. var rest] ? rest : span;
        if (Ascii.EqualsIgnoreCase(unsigned, "nan"u8))
        {
            return T.NaN;
        }

        if (Ascii.EqualsIgnoreCase(unsigned, "inf"u8) || Ascii.EqualsIgnoreCase(unsigned, "infinity"u8))
        {
            return span[0] == '-' ? T.NegativeInfinity : T.PositiveInfinity;
        }

        if (span is [.., 0] || !T.TryParse(span, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            throw InvalidText(text);
        }

        var exponentAt = span.IndexOfAny("eE"u8);
        var underflows = T.IsZero(value) && (exponentAt < 0 ? span : span[..exponentAt]).ContainsAnyInRange((byte)'1', (byte)'9');
        return underflows || T.IsInfinity(value)
            ? throw new SqlException(SqlState.NumericValueOutOfRange, $"\"{text}\" is out of range for type {DisplayName}")
            : value;
    }

    public override void Print(T value, ByteWriter into, FormatSettings settings)
    {
        if (!T.IsFinite(value))
        {
            into.Write(T.IsNaN(value) ? "NaN"u8 : T.IsNegative(value) ? "-Infinity"u8 : "Infinity"u8);
            return;
        }

        if (T.IsNegative(value))
        {
            into.Write((byte)'-');
        }

        var isShortest = settings.ExtraFloatDigits > 0;
        var precision = isShortest ? SureDigits : Math.Max(SureDigits + settings.ExtraFloatDigits, 1);
        Span<byte> text = stackalloc byte[40];
        if (isShortest && !IsSingle && Millionths(double.CreateTruncating(T.Abs(value))) is > 0 and var units)
        {
            units.TryFormat(text, out var count, default, CultureInfo.InvariantCulture);
            WriteDigits(text[..count].TrimEnd((byte)'0'), count - 7, precision, into);
            return;
        }

        T.Abs(value).TryFormat(text, out var length, isShortest ? "R" : $"E{precision - 1}", CultureInfo.InvariantCulture);
        for (var places = SureDigits; isShortest && IsAmbiguous(T.Abs(value), text[..length]); places++)
        {
            T.Abs(value).TryFormat(text, out length, $"E{places}", CultureInfo.InvariantCulture);
        }

        text = text[..length];
        var exponentAt = text.IndexOf((byte)'E');
        var exponent = exponentAt < 0 ? 0 : int.Parse(text[(exponentAt + 1)..], CultureInfo.InvariantCulture);
        var mantissa = exponentAt < 0 ? text : text[..exponentAt];
        var point = mantissa.IndexOf((byte)'.');
        exponent += (point < 0 ? mantissa.Length : point) - 1;
        if (point >= 0)
        {
            mantissa[(point + 1)..].CopyTo(mantissa[point..]);
            mantissa = mantissa[..^1];
        }

        var digits = mantissa.TrimStart((byte)'0');
        WriteDigits(digits.TrimEnd((byte)'0'), exponent - (mantissa.Length - digits.Length), precision, into);
    }

    /// <summary>
    /// Most measurements are whole millionths; zero for others. No two decimals of 15 digits have one double, so these are its shortest.
    /// </summary>
    private static long Millionths(double value) =>
        value < 1e9 && Math.Round(value * 1e6) is var units && units / 1e6 == value ? (long)units : 0;

    protected override T Receive(ref ByteReader reader) => IsSingle
        ? T.CreateTruncating(BitConverter.Int32BitsToSingle(reader.ReadBigEndian<int>()))
        : T.CreateTruncating(BitConverter.Int64BitsToDouble(reader.ReadBigEndian<long>()));

    protected override void Send(T value, ByteWriter into)
    {
        if (IsSingle)
        {
            into.WriteBigEndian(BitConverter.SingleToInt32Bits(float.CreateTruncating(value)));
        }
        else
        {
            into.WriteBigEndian(BitConverter.DoubleToInt64Bits(double.CreateTruncating(value)));
        }
    }

    // With so few digits both the integer and the power of ten are exact, so their quotient is rounded correctly.
    private static bool TryParseShort(ReadOnlySpan<byte> text, out T value)
    {
        var isShort = NumericText.TryParsePlain(text, SureDigits, out var plain);
        value = T.CreateTruncating(plain.Units) / T.CreateTruncating(Numeric.PowersOfTen[plain.Scale]);
        return isShort && (plain.Units != 0 || text[0] != '-');
    }

    // PostgreSQL never prints a number that lies exactly between two floats. Only large floats can have a short one.
    private static bool IsAmbiguous(T value, ReadOnlySpan<byte> text)
    {
        if (value + T.One != value && value - T.One != value)
        {
            return false;
        }

        var printed = BuiltinTypes.Numeric.Parse(Bytes.Copy(text), FormatSettings.Default);
        var mirrored = (NumericMath.Round(printed, 0).BigUnits * 2) - BigInteger.CreateChecked(value);
        var above = T.BitIncrement(value);
        return mirrored <= BigInteger.CreateChecked(T.BitDecrement(value))
            || (T.IsFinite(above) && mirrored >= BigInteger.CreateChecked(above));
    }

    private static void WriteDigits(ReadOnlySpan<byte> digits, int exponent, int precision, ByteWriter into)
    {
        if (digits.IsEmpty)
        {
            into.Write((byte)'0');
        }
        else if (exponent < -4 || exponent >= precision)
        {
            WriteDigits(digits, 0, precision, into);
            into.Write(exponent < 0 ? "e-"u8 : "e+"u8);
            into.WritePadded(Math.Abs(exponent), 2);
        }
        else if (exponent < 0)
        {
            into.Write("0.000"u8[..(1 - exponent)]);
            into.Write(digits);
        }
        else if (digits.Length <= exponent + 1)
        {
            into.Write(digits);
            into.Extend(exponent + 1 - digits.Length).Fill((byte)'0');
        }
        else
        {
            into.Write(digits[..(exponent + 1)]);
            into.Write((byte)'.');
            into.Write(digits[(exponent + 1)..]);
        }
    }
}
