using System.Numerics;
using static Granary.Types.BuiltinTypes;
using static Granary.Types.NumericMath;

namespace Granary.Engine.Functions.Numbers;

internal sealed class NumericFunctions : IFunctionFamily
{
    // The greatest whose factorial fits the type.
    private const int MaxFactorial = 32_177;

    public void Register(FunctionSet set)
    {
        var (numeric, float8) = (BuiltinTypes.Numeric, BuiltinTypes.Double);
        set.Add("round", numeric, numeric, value => Round(value, 0));
        set.Add("round", numeric, Integer, numeric, (value, scale) => Round(value, scale));
        set.Add("trunc", numeric, numeric, value => Round(value, 0, MidpointRounding.ToZero));
        set.Add("trunc", numeric, Integer, numeric, (value, scale) => Round(value, scale, MidpointRounding.ToZero));
        set.Add("ceil", numeric, numeric, value => Round(value, 0, MidpointRounding.ToPositiveInfinity)).Also("ceiling");
        set.Add("floor", numeric, numeric, value => Round(value, 0, MidpointRounding.ToNegativeInfinity));
        set.Add("sign", numeric, numeric, value => value.IsNaN ? value : new Numeric(value.Sign, 0));
        set.Add("div", numeric, numeric, numeric, (a, b) => Divide(a, b, 0, MidpointRounding.ToZero));
        set.AddNullable<Numeric, int>("scale", numeric, Integer, (value, _) => value.IsFinite ? value.Scale : null);
        set.AddNullable<Numeric, int>("min_scale", numeric, Integer, (value, _) => value.IsFinite ? value.Trimmed().Scale : null);
        set.Add("trim_scale", numeric, numeric, value => value.Trimmed());
        set.Add("gcd", numeric, numeric, numeric, (a, b) => OnUnits(a, b, BigInteger.GreatestCommonDivisor));
        set.Add("lcm", numeric, numeric, numeric, (a, b) =>
            OnUnits(a, b, (x, y) => x.IsZero ? x : BigInteger.Abs(x * y) / BigInteger.GreatestCommonDivisor(x, y)));
        set.Add("factorial", BigInt, numeric, Factorial);
        set.Add("sqrt", numeric, numeric, value => Transcendentals.SquareRoot(value));
        set.Add("exp", numeric, numeric, Transcendentals.Exp);
        set.Add("ln", numeric, numeric, Transcendentals.Ln);
        set.Add("log", numeric, numeric, value => Transcendentals.Log(new Numeric(10, 0), value)).Also("log10");
        set.Add("log", numeric, numeric, numeric, Transcendentals.Log);
        set.Add("power", numeric, numeric, numeric, Transcendentals.Power).Also("pow", "^");
        set.Add("width_bucket", numeric, numeric, numeric, Integer, Integer, (value, low, high, count) => Bucket(value, low, high, count));
        set.Add("width_bucket", float8, float8, float8, Integer, Integer, (value, low, high, count) =>
            Bucket(FromFloat(value, 15), FromFloat(low, 15), FromFloat(high, 15), count));
    }

    private static Numeric OnUnits(Numeric a, Numeric b, Func<BigInteger, BigInteger, BigInteger> compute)
    {
        var scale = Math.Max(a.Scale, b.Scale);
        return a.IsFinite && b.IsFinite ? Scaled(compute(UnitsAt(a, scale), UnitsAt(b, scale)), scale) : NaN;
    }

    private static Numeric Factorial(long number) =>
        number < 0 ? throw new SqlException(SqlState.NumericValueOutOfRange, "factorial of a negative number is undefined")
        : number > MaxFactorial ? throw Overflow()
        : new Numeric(Enumerable.Range(1, (int)number).Aggregate(BigInteger.One, (product, factor) => product * factor), 0);

    private static int Bucket(Numeric value, Numeric low, Numeric high, int count)
    {
        var direction = high.CompareTo(low);
        var fault = count <= 0 ? "count must be greater than zero"
            : value.IsNaN || low.IsNaN || high.IsNaN ? "operand, lower bound, and upper bound cannot be NaN"
            : !low.IsFinite || !high.IsFinite ? "lower and upper bounds must be finite"
            : direction == 0 ? "lower bound cannot equal upper bound"
            : null;
        return fault is not null ? throw new SqlException(SqlState.InvalidArgumentForWidthBucketFunction, fault)
            : value.CompareTo(low) * direction < 0 ? 0
            : value.CompareTo(high) * direction >= 0 ? Arithmetic<int>.Add.Apply(count, 1)
            : (int)Divide(Multiply(Subtract(value, low), new Numeric(count, 0)), Subtract(high, low), 0, MidpointRounding.ToZero).Units + 1;
    }
}
