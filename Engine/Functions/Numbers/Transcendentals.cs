using System.Numerics;
using static Granary.Types.NumericMath;

namespace Granary.Engine.Functions.Numbers;

/// <summary>Roots, powers and logarithms of decimals. They are worked out in fixed point with spare digits, then rounded.</summary>
internal static class Transcendentals
{
    private const int SpareDigits = 24;
    private const double MaxExponent = 6000;

    public static SqlException NegativeRoot() =>
        new(SqlState.InvalidArgumentForPowerFunction, "cannot take square root of a negative number");

    public static void CheckLogarithm(bool isZero, bool isNegative)
    {
        if (isZero || isNegative)
        {
            throw new SqlException(
                SqlState.InvalidArgumentForLogarithm, $"cannot take logarithm of {(isZero ? "zero" : "a negative number")}");
        }
    }

    public static void CheckPower(bool isZeroToNegative, bool isNegativeToFraction)
    {
        if (isZeroToNegative || isNegativeToFraction)
        {
            throw new SqlException(SqlState.InvalidArgumentForPowerFunction, isZeroToNegative
                ? "zero raised to a negative power is undefined"
                : "a negative number raised to a non-integer power yields a complex result");
        }
    }

    public static Numeric SquareRoot(Numeric value, int? resultScale = null)
    {
        if (value.Sign < 0 || !value.IsFinite)
        {
            return value.Sign < 0 ? throw NegativeRoot() : value;
        }

        var scale = resultScale ?? ScaleFor((Weight(value) * 2) + 1, value.Scale);
        var working = Math.Max(scale + 1, value.Scale);
        return Round(new Numeric(Root(UnitsAt(value, 2 * working)), working), scale);
    }

    public static Numeric Exp(Numeric value)
    {
        var estimate = ToDouble(value);
        return !value.IsFinite ? value.Sign < 0 ? default : value
            : estimate >= MaxExponent ? throw Overflow()
            : Exp(value, ScaleFor((int)Math.Max(estimate / Math.Log(10), -MaxExponent), value.Scale));
    }

    public static Numeric Ln(Numeric value)
    {
        CheckLogarithm(value.Sign == 0 && !value.IsNaN, value.Sign < 0);
        return value.IsFinite ? Ln(value, ScaleFor(LnWeight(value), value.Scale)) : value;
    }

    public static Numeric Log(Numeric radix, Numeric value)
    {
        if (radix.IsNaN || value.IsNaN)
        {
            return NaN;
        }

        CheckLogarithm(radix.Sign * value.Sign == 0, radix.Sign < 0 || value.Sign < 0);
        if (!radix.IsFinite || !value.IsFinite)
        {
            return radix.IsFinite ? value : value.IsFinite ? default : NaN;
        }

        var scale = ScaleFor(LnWeight(value) - LnWeight(radix), Math.Max(radix.Scale, value.Scale));
        var working = scale + SpareDigits + (2 * Math.Abs(LnWeight(radix)));
        return Divide(Ln(value, working), Ln(radix, working), scale);
    }

    public static Numeric Power(Numeric value, Numeric exponent)
    {
        var whole = exponent.Trimmed();
        var isNaN = value.IsNaN || exponent.IsNaN;
        CheckPower(!isNaN && value.Sign == 0 && exponent.Sign < 0, value.Sign < 0 && whole.Scale > 0);
        var isOdd = whole.IsFinite && whole.Scale == 0 && !whole.BigUnits.IsEven;
        if (!value.IsFinite || !exponent.IsFinite)
        {
            var size = Abs(value).CompareTo(new Numeric(1, 0));
            return (size == 0 && (value.Sign > 0 || !isNaN)) || (exponent.Sign == 0 && !exponent.IsNaN) ? new Numeric(1, 0)
                : isNaN ? NaN
                : size * exponent.Sign < 0 ? default
                : Infinity(value.Sign < 0 && isOdd ? -1 : 1);
        }

        var isInteger = whole is { IsSmall: true, Scale: 0, Units: >= int.MinValue and <= int.MaxValue };
        if (value.Sign == 0)
        {
            return Round(new Numeric(exponent.Sign == 0 ? 1 : 0, 0), ScaleFor(0, isInteger ? value.Scale : 0));
        }

        var weight = ToDouble(Multiply(Ln(Abs(value), SpareDigits - LnWeight(Abs(value))), exponent)) / Math.Log(10);
        if (weight > (isInteger ? MaxWholeDigits : MaxExponent / Math.Log(10)))
        {
            throw Overflow();
        }

        var scale = isInteger
            ? ScaleFor(0, value.Scale)
            : ScaleFor((int)Math.Max(weight, -MaxExponent), Math.Max(value.Scale, exponent.Scale));
        if (isInteger && Math.Abs(whole.Units) * BigInteger.Abs(value.BigUnits).GetBitLength() < 8 * MaxWholeDigits
            && Math.Abs(whole.Units) * value.Scale < MaxWholeDigits)
        {
            var exact = new Numeric(BigInteger.Pow(value.BigUnits, (int)Math.Abs(whole.Units)), (int)Math.Abs(whole.Units) * value.Scale);
            return whole.Units < 0 ? Divide(new Numeric(1, 0), exact, scale) : Round(exact, scale);
        }

        var working = scale + (int)Math.Max(weight, 0) + Math.Max(WholeDigits(exponent), 0) + SpareDigits;
        var result = Exp(Multiply(Ln(Abs(value), working < MaxScale ? working : throw Overflow()), exponent), scale);
        return value.Sign < 0 && isOdd ? Negate(result) : result;
    }

    private static int ScaleFor(int weight, int least) => Math.Min(Math.Max(LeastSignificantDigits - weight, least), MaxInexactScale);

    // The decimal place of a logarithm's first digit.
    private static int LnWeight(Numeric value)
    {
        var excess = Subtract(value, new Numeric(1, 0));
        return excess.Sign == 0 ? 0
            : Abs(excess).CompareTo(new Numeric(1, 1)) <= 0 ? WholeDigits(excess) - 1
            : (int)Math.Log10(Math.Abs(BigInteger.Log(value.BigUnits) - (value.Scale * Math.Log(10))));
    }

    private static BigInteger Root(BigInteger square)
    {
        var root = square.IsZero ? square : BigInteger.One << (int)((square.GetBitLength() + 1) / 2);
        while (!root.IsZero && (root + (square / root)) >> 1 is var next && next < root)
        {
            root = next;
        }

        return root;
    }

    // The argument is halved until the series converges fast, and the sum squared as often.
    private static Numeric Exp(Numeric value, int scale)
    {
        var estimate = ToDouble(value);
        if (estimate / Math.Log(10) < -scale - 2)
        {
            return new Numeric(0, scale);
        }

        var halvings = Math.Max(Math.ILogB(Math.Abs(estimate) + 1), 0) + 8;
        var working = scale + Math.Max((int)(estimate / Math.Log(10)), 0) + SpareDigits;
        var one = PowerOfTen(working);
        var x = value.BigUnits * one / PowerOfTen(value.Scale) / (BigInteger.One << halvings);
        var (sum, term) = (one, one);
        for (var n = 1; !term.IsZero; n++)
        {
            term = term * x / one / n;
            sum += term;
        }

        for (; halvings > 0; halvings--)
        {
            sum = sum * sum / one;
        }

        return Round(new Numeric(sum, working), scale);
    }

    // Square roots bring the argument near one, where the series of the inverse hyperbolic tangent converges fast.
    private static Numeric Ln(Numeric value, int scale)
    {
        var working = Math.Max(scale, value.Scale) + SpareDigits + Math.Max(-WholeDigits(value), 0);
        var one = PowerOfTen(working);
        var x = UnitsAt(value, working);
        var roots = 0;
        for (; BigInteger.Abs(x - one) * 20 > one; roots++)
        {
            x = Root(x * one);
        }

        var term = (x - one) * one / (x + one);
        var (square, sum) = (term * term / one, BigInteger.Zero);
        for (var n = 1; !term.IsZero; n += 2)
        {
            sum += term / n;
            term = term * square / one;
        }

        return Round(new Numeric(sum << (roots + 1), working), scale);
    }
}
