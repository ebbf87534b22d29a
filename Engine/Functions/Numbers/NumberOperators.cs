using System.Numerics;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Numbers;

internal sealed class NumberOperators : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        AddInteger(set, SmallInt, SmallInt);
        AddInteger(set, Integer, SmallInt, Integer);
        AddInteger(set, BigInt, SmallInt, Integer, BigInt);
        AddCommon(set, Real, Real);
        AddCommon(set, BuiltinTypes.Double, Real, BuiltinTypes.Double);

        var numeric = BuiltinTypes.Numeric;
        AddExact(set, "+", DecimalArithmetic.Add, NumericMath.Add);
        AddExact(set, "-", DecimalArithmetic.Subtract, NumericMath.Subtract);
        AddExact(set, "*", DecimalArithmetic.Multiply, NumericMath.Multiply);
        set.Add("/", numeric, numeric, numeric, (a, b) => NumericMath.Divide(a, b));
        set.Add("%", numeric, numeric, numeric, NumericMath.Remainder).Also("mod");
        set.Add("-", numeric, numeric, NumericMath.Negate);
        set.Add("+", numeric, numeric, value => value);
        set.Add("@", numeric, numeric, NumericMath.Abs).Also("abs");
    }

    private static void AddExact(
        FunctionSet set, string symbol, Func<Column, Column, Column?> quick, Func<Numeric, Numeric, Numeric> any) =>
        set.AddKernel(symbol, [BuiltinTypes.Numeric, BuiltinTypes.Numeric], BuiltinTypes.Numeric, (arguments, count, _) =>
            quick(arguments[0], arguments[1]) ?? Lifting.Binary(arguments, count, any));

    private static void AddInteger<T>(FunctionSet set, SqlType<T> type, params SqlType[] operands)
        where T : struct, IBinaryInteger<T>
    {
        AddCommon(set, type, operands);
        set.AddKernel("%", [type, type], type, (given, count, _) => Arithmetic<T>.Remainder(given[0], given[1], count)).Also("mod");
        set.Add("&", type, type, type, (a, b) => a & b);
        set.Add("|", type, type, type, (a, b) => a | b);
        set.Add("#", type, type, type, (a, b) => a ^ b);
        set.Add("~", type, type, a => ~a);
        var mask = type == BigInt ? 63 : 31;
        set.Add("<<", type, Integer, type, (a, bits) => T.CreateTruncating(long.CreateTruncating(a) << (bits & mask)));
        set.Add(">>", type, Integer, type, (a, bits) => T.CreateTruncating(long.CreateTruncating(a) >> (bits & mask)));
        if (type != SmallInt)
        {
            set.Add("gcd", type, type, type, (a, b) => Arithmetic<T>.Narrow(Divisor(a, b)));
            set.Add("lcm", type, type, type, (a, b) => T.IsZero(a)
                ? a
                : Arithmetic<T>.Narrow(BigInteger.Abs(BigInteger.CreateChecked(a) * BigInteger.CreateChecked(b)) / Divisor(a, b)));
        }

        static BigInteger Divisor(T a, T b) => BigInteger.GreatestCommonDivisor(BigInteger.CreateChecked(a), BigInteger.CreateChecked(b));
    }

    // Each of the operands, which are the type and those narrower, may stand on either side of the type.
    private static void AddCommon<T>(FunctionSet set, SqlType<T> type, params SqlType[] operands)
        where T : struct, INumber<T>
    {
        set.Add("-", type, type, Arithmetic<T>.Negate);
        set.Add("+", type, type, value => value);
        set.Add("@", type, type, value => T.IsNegative(value) ? Arithmetic<T>.Negate(value) : value).Also("abs");
        AddBinary("+", (a, b, count) => Arithmetic<T>.Run<Arithmetic<T>.Add>(a, b, count), "pl");
        AddBinary("-", (a, b, count) => Arithmetic<T>.Run<Arithmetic<T>.Subtract>(a, b, count), "mi");
        AddBinary("*", (a, b, count) => Arithmetic<T>.Run<Arithmetic<T>.Multiply>(a, b, count), "mul");
        AddBinary("/", Arithmetic<T>.Divide, "div");

        void AddBinary(string symbol, Func<Column, Column, int, Column> run, string suffix)
        {
            ScalarKernel kernel = (arguments, count, _) =>
                run(NumberCasts.Widen<T>(arguments[0]), NumberCasts.Widen<T>(arguments[1]), count);
            set.AddKernel(symbol, [type, type], type, kernel).Also(type.Name + suffix);
            foreach (var other in operands[..^1])
            {
                set.AddKernel(symbol, [type, other], type, kernel);
                set.AddKernel(symbol, [other, type], type, kernel);
            }
        }
    }
}
