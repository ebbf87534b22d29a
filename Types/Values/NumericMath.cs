using System.Globalization;
using System.Numerics;

namespace Granary.Types;

/// <summary>Exact arithmetic on decimals, with the result scales of PostgreSQL.</summary>
public static class NumericMath
{
    public const int MaxScale = 16383;
    public const int MaxWholeDigits = 131072;

    /// <summary>The most digits after the point that an inexact result gets.</summary>
    public const int MaxInexactScale = 1000;

    /// <summary>The significant digits that an inexact result aims for, so that it is no worse than a float.</summary>
    public const int LeastSignificantDigits = 16;

    private static readonly BigInteger[] Powers = [.. Enumerable.Range(0, 80).Select(exponent => BigInteger.Pow(10, exponent))];

    public static Numeric NaN => new(NumericKind.NaN);

    public static Numeric Infinity(int sign) =>
        new(sign > 0 ? NumericKind.PositiveInfinity : sign < 0 ? NumericKind.NegativeInfinity : NumericKind.NaN);

    public static SqlException Overflow() => new(SqlState.NumericValueOutOfRange, "value overflows numeric format");

    public static SqlException DivisionByZero() => new(SqlState.DivisionByZero, "division by zero");

    public static BigInteger PowerOfTen(int exponent) => exponent < Powers.Length ? Powers[exponent] : BigInteger.Pow(10, exponent);

    public static Numeric From(Int128 units, int scale) =>
        units == (long)units ? new Numeric((long)units, scale) : new Numeric((BigInteger)units, scale);

    /// <summary>A value from a scale that may be negative, checked against the type's limits.</summary>
    public static Numeric Scaled(BigInteger units, int scale)
    {
        if (!units.IsZero && (units.GetBitLength() / 3) - scale > MaxWholeDigits && CountDigits(units) - scale > MaxWholeDigits)
        {
            throw Overflow();
        }

        return scale < 0 ? new Numeric(units * PowerOfTen(-scale), 0) : new Numeric(units, scale);
    }

    public static Numeric FromFloat(double value, int significantDigits) => BuiltinTypes.Numeric.Parse(
        Bytes.From(value.ToString($"G{significantDigits}", CultureInfo.InvariantCulture)), FormatSettings.Default);

    public static double ToDouble(Numeric value) =>
        value.IsSmall && value.Scale < Numeric.PowersOfTen.Length && value.Units is > -(1L << 53) and < 1L << 53
            ? (double)value.Units / Numeric.PowersOfTen[value.Scale]
            : double.Parse(value.ToString(), CultureInfo.InvariantCulture);

    public static Numeric Negate(Numeric value) =>
        !value.IsFinite ? Infinity(-value.Sign)
        : value.IsSmall ? From(-(Int128)value.Units, value.Scale)
        : new Numeric(-value.BigUnits, value.Scale);

    public static Numeric Abs(Numeric value) => value.Sign < 0 ? Negate(value) : value;

    public static Numeric Add(Numeric a, Numeric b)
    {
        var scale = Math.Max(a.Scale, b.Scale);
        if (a.IsSmall && b.IsSmall && Math.Abs(a.Scale - b.Scale) < Numeric.PowersOfTen.Length)
        {
            var sum = Math.BigMul(a.Units, Numeric.PowersOfTen[scale - a.Scale])
                + Math.BigMul(b.Units, Numeric.PowersOfTen[scale - b.Scale]);
            return From(sum, scale);
        }

        return a.IsFinite && b.IsFinite ? Scaled(UnitsAt(a, scale) + UnitsAt(b, scale), scale)
            : a.IsFinite ? b
            : b.IsFinite || a.Kind == b.Kind ? a
            : NaN;
    }

    public static Numeric Subtract(Numeric a, Numeric b) => Add(a, Negate(b));

    public static Numeric Multiply(Numeric a, Numeric b)
    {
        var product = a.IsSmall && b.IsSmall ? From(Math.BigMul(a.Units, b.Units), a.Scale + b.Scale)
            : a.IsFinite && b.IsFinite ? Scaled(a.BigUnits * b.BigUnits, a.Scale + b.Scale)
            : Infinity(a.Sign * b.Sign);
        return product.Scale > MaxScale ? Round(product, MaxScale) : product;
    }

    public static Numeric Divide(Numeric a, Numeric b) => Divide(a, b, a.IsFinite && b.IsFinite ? QuotientScale(a, b) : 0);

    public static Numeric Divide(Numeric a, Numeric b, int scale, MidpointRounding mode = MidpointRounding.AwayFromZero)
    {
        if (a.IsNaN || b.IsNaN)
        {
            return NaN;
        }

        if (b.Sign == 0)
        {
            throw DivisionByZero();
        }

        if (!a.IsFinite || !b.IsFinite)
        {
            return a.IsFinite ? default : b.IsFinite ? Infinity(a.Sign * b.Sign) : NaN;
        }

        var shift = scale + b.Scale - a.Scale;
        if (a.IsSmall && b.IsSmall && (uint)shift < Numeric.PowersOfTen.Length)
        {
            return From(Quotient(Math.BigMul(a.Units, Numeric.PowersOfTen[shift]), b.Units, mode), scale);
        }

        return Scaled(Quotient(a.BigUnits * PowerOfTen(Math.Max(shift, 0)), b.BigUnits * PowerOfTen(Math.Max(-shift, 0)), mode), scale);
    }

    public static Numeric Remainder(Numeric a, Numeric b)
    {
        var scale = Math.Max(a.Scale, b.Scale);
        return a.IsNaN || b.IsNaN ? NaN
            : b.Sign == 0 ? throw DivisionByZero()
            : !a.IsFinite ? NaN
            : !b.IsFinite ? a
            : new Numeric(UnitsAt(a, scale) % UnitsAt(b, scale), scale);
    }

    /// <summary>The value with this many digits after the point; a negative scale rounds to tens, hundreds and so on.</summary>
    public static Numeric Round(Numeric value, int scale, MidpointRounding mode = MidpointRounding.AwayFromZero)
    {
        if (!value.IsFinite || scale == value.Scale)
        {
            return value;
        }

        scale = Math.Clamp(scale, -MaxWholeDigits - 1, MaxScale);
        var dropped = value.Scale - scale;
        if (value.IsSmall && scale >= 0 && Math.Abs(dropped) < Numeric.PowersOfTen.Length)
        {
            return dropped < 0
                ? From(Math.BigMul(value.Units, Numeric.PowersOfTen[-dropped]), scale)
                : new Numeric(Quotient(value.Units, Numeric.PowersOfTen[dropped], mode), scale);
        }

        return Scaled(dropped < 0 ? UnitsAt(value, scale) : Quotient(value.BigUnits, PowerOfTen(dropped), mode), scale);
    }

    /// <summary>The units of a finite value at a scale no less than its own.</summary>
    public static BigInteger UnitsAt(Numeric value, int scale) => value.BigUnits * PowerOfTen(scale - value.Scale);

    /// <summary>The digits before the point of a finite value other than zero: 0 for 0.5, and -1 for 0.05.</summary>
    public static int WholeDigits(Numeric value)
    {
        if (!value.IsSmall || value.Units == long.MinValue)
        {
            return CountDigits(value.BigUnits) - value.Scale;
        }

        var digits = 1;
        while (digits < Numeric.PowersOfTen.Length && Math.Abs(value.Units) >= Numeric.PowersOfTen[digits])
        {
            digits++;
        }

        return digits - value.Scale;
    }

    /// <summary>The place of the first digit in base 10,000, on which PostgreSQL's result scales depend.</summary>
    public static int Weight(Numeric value) => value.Sign == 0 ? 0 : (WholeDigits(value) - 1) >> 2;

    public static T Quotient<T>(T dividend, T divisor, MidpointRounding mode = MidpointRounding.AwayFromZero)
        where T : IBinaryInteger<T>
    {
        var (quotient, remainder) = T.DivRem(dividend, divisor);
        var negative = T.IsNegative(dividend) != T.IsNegative(divisor);
        var isAway = !T.IsZero(remainder) && mode switch
        {
            MidpointRounding.ToZero => false,
            MidpointRounding.ToNegativeInfinity => negative,
            MidpointRounding.ToPositiveInfinity => !negative,
            _ => T.Abs(remainder) >= T.Abs(divisor) - T.Abs(remainder),
        };
        return !isAway ? quotient : negative ? quotient - T.One : quotient + T.One;
    }

    private static int CountDigits(BigInteger units)
    {
        units = BigInteger.Abs(units);
        var estimate = (int)Math.Round(BigInteger.Log10(units));
        return units >= PowerOfTen(estimate) ? estimate + 1 : estimate;
    }

    private static int QuotientScale(Numeric a, Numeric b)
    {
        var weight = Weight(a) - Weight(b) - (FirstDigit(a) <= FirstDigit(b) ? 1 : 0);
        return Math.Min(Math.Max(LeastSignificantDigits - (weight * 4), Math.Max(a.Scale, b.Scale)), MaxInexactScale);
    }

    private static long FirstDigit(Numeric value)
    {
        var dropped = value.Scale + (Weight(value) * 4);
        return Math.Abs(
            dropped < 0 ? value.Units * Numeric.PowersOfTen[-dropped]
            : value.IsSmall && dropped < Numeric.PowersOfTen.Length ? value.Units / Numeric.PowersOfTen[dropped]
            : (long)(value.BigUnits / PowerOfTen(dropped)));
    }
}
