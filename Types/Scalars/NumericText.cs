using System.Globalization;
using System.Numerics;
using System.Text;

namespace Granary.Types;

/// <summary>Exact decimals as text.</summary>
public static class NumericText
{
    private const int SmallDigits = 18;

    /// <summary>Reads a sign, a few digits and a point, which is all that most input has.</summary>
    public static bool TryParsePlain(ReadOnlySpan<byte> text, int mostDigits, out Numeric value)
    {
        value = default;
        var (units, count, point) = (0L, 0, -1);
        var negative = text is [(byte)'-', ..];
        foreach (var character in negative ? text[1..] : text)
        {
            var digit = (uint)(character - '0');
            if (digit <= 9 && count < mostDigits)
            {
                units = (units * 10) + digit;
                count++;
            }
            else if (character == '.' && point < 0)
            {
                point = count;
            }
            else
            {
                return false;
            }
        }

        value = new Numeric(negative ? -units : units, point < 0 ? 0 : count - point);
        return count > 0;
    }

    public static bool TryParse(ReadOnlySpan<byte> text, out Numeric value)
    {
        text = Utf8Text.TrimSpaces(text);
        if (TryParsePlain(text, SmallDigits, out value))
        {
            return true;
        }

        var negative = text is [(byte)'-', ..];
        var rest = negative || text is [(byte)'+', ..] ? text[1..] : text;
        if (Ascii.EqualsIgnoreCase(text, "nan"u8))
        {
            value = NumericMath.NaN;
            return true;
        }

        if (Ascii.EqualsIgnoreCase(rest, "inf"u8) || Ascii.EqualsIgnoreCase(rest, "infinity"u8))
        {
            value = NumericMath.Infinity(negative ? -1 : 1);
            return true;
        }

        var exponent = BigInteger.Zero;
        if (rest.IndexOfAny("eE"u8) is >= 0 and var at)
        {
            if (!BigInteger.TryParse(
                Encoding.ASCII.GetString(rest[(at + 1)..]), NumberStyles.Integer, CultureInfo.InvariantCulture, out exponent))
            {
                return false;
            }

            rest = rest[..at];
        }

        var point = rest.IndexOf((byte)'.');
        var digits = Encoding.ASCII.GetString(point < 0 ? rest : [.. rest[..point], .. rest[(point + 1)..]]);
        if (digits.Length == 0 || !digits.All(char.IsAsciiDigit))
        {
            return false;
        }

        var scale = (point < 0 ? 0 : digits.Length - point) - exponent;
        if (scale > NumericMath.MaxScale || digits.AsSpan().TrimStart('0').Length - scale > NumericMath.MaxWholeDigits)
        {
            throw NumericMath.Overflow();
        }

        var units = BigInteger.Parse(digits, CultureInfo.InvariantCulture);
        value = NumericMath.Scaled(negative ? -units : units, (int)scale);
        return true;
    }

    public static void Print(Numeric value, ByteWriter into)
    {
        if (value.Kind != NumericKind.Finite)
        {
            into.Write(value.Kind == NumericKind.NaN ? "NaN"u8 : value.Sign < 0 ? "-Infinity"u8 : "Infinity"u8);
            return;
        }

        if (value.Sign < 0)
        {
            into.Write((byte)'-');
        }

        if (value.IsSmall && value.Units != long.MinValue)
        {
            into.WritePadded(Math.Abs(value.Units), value.Scale + 1);
        }
        else
        {
            into.WriteUtf8(BigInteger.Abs(value.BigUnits).ToString(CultureInfo.InvariantCulture).PadLeft(value.Scale + 1, '0'));
        }

        if (value.Scale > 0)
        {
            into.Extend(1);
            var tail = into.Written[^(value.Scale + 1)..];
            tail[..^1].CopyTo(tail[1..]);
            tail[0] = (byte)'.';
        }
    }
}
