using System.Numerics;
using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions.Numbers;

/// <summary>An operation on two numbers, with a vector form that is allowed to give up.</summary>
internal interface IOperation<T>
    where T : struct, INumber<T>
{
    /// <summary>Sets a lane of <paramref name="doubt"/> wherever the result may be an error.</summary>
    static abstract Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt);

    static abstract T Apply(T a, T b);
}

/// <summary>Checked arithmetic on integers and floats.</summary>
internal static class Arithmetic<T>
    where T : struct, INumber<T>
{
    private static bool IsFloat => typeof(T) == typeof(double) || typeof(T) == typeof(float);

    /// <summary>Tries vectors first. If any lane is in doubt, NULLs included, the exact scalar form decides.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Column Run<TOperation>(Column left, Column right, int count)
        where TOperation : IOperation<T>
    {
        var width = Vector<T>.Count;
        if (count >= width)
        {
            var (a, b) = (new Operand(left), new Operand(right));
            var results = Scratch.New<T>(count);
            var doubt = Vector<T>.Zero;
            for (var row = 0; row < count; row += width)
            {
                var at = Math.Min(row, count - width);
                TOperation.Apply(a[at], b[at], ref doubt).CopyTo(results, at);
            }

            if (Vector.AsVectorByte(doubt) == Vector<byte>.Zero)
            {
                return new Column<T>(results, Lifting.NullsOf([left, right], count), count);
            }
        }

        return Lifting.Binary<T, T, T>([left, right], count, TOperation.Apply);
    }

    public static Column Divide(Column left, Column right, int count) => HasVectorQuotients(right)
        ? Run<Quotient>(left, right, count)
        : Lifting.Binary<T, T, T>([left, right], count, Divide);

    public static Column Remainder(Column left, Column right, int count) => HasVectorQuotients(right)
        ? Run<Rest>(left, right, count)
        : Lifting.Binary<T, T, T>([left, right], count, Rest.Apply);

    public static SqlException OutOfRange() => new(
        SqlState.NumericValueOutOfRange,
        IsFloat ? "value out of range: overflow"
        : $"{(typeof(T) == typeof(short) ? "smallint" : typeof(T) == typeof(int) ? "integer" : "bigint")} out of range");

    public static T Narrow<TWide>(TWide value)
        where TWide : IBinaryInteger<TWide> =>
        TWide.CreateTruncating(T.CreateTruncating(value)) == value ? T.CreateTruncating(value) : throw OutOfRange();

    /// <summary>A float result, which may be infinite or zero only if its operands explain that.</summary>
    public static T Check(T result, bool mayBeInfinite, bool mayBeZero = true) =>
        T.IsInfinity(result) && !mayBeInfinite ? throw OutOfRange()
        : T.IsZero(result) && !mayBeZero ? throw new SqlException(SqlState.NumericValueOutOfRange, "value out of range: underflow")
        : result;

    public static T Divide(T a, T b) =>
        T.IsZero(b) && !T.IsNaN(a) ? throw NumericMath.DivisionByZero()
        : IsFloat ? Check(a / b, T.IsInfinity(a), T.IsZero(a) || T.IsInfinity(b))
        : b == -T.One ? Negate(a)
        : a / b;

    public static T Negate(T value) => IsFloat ? -value : Subtract.Apply(T.Zero, value);

    /// <summary>Floats divide 32-bit integers exactly, and only a divisor of zero or minus one can fail.</summary>
    private static bool HasVectorQuotients(Column divisors) =>
        IsFloat || (divisors is ConstantColumn && divisors.GetValue(0) is int and > 0);

    private static Vector<T> IsNotFinite(Vector<T> values) => ~Vector.IsFinite(values);

    public readonly struct Add : IOperation<T>
    {
        public static Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt)
        {
            var sum = a + b;
            doubt |= IsFloat ? IsNotFinite(sum) : Vector.IsNegative((a ^ sum) & (b ^ sum));
            return sum;
        }

        public static T Apply(T a, T b) =>
            IsFloat ? Check(a + b, T.IsInfinity(a) || T.IsInfinity(b)) : a + b < a == T.IsNegative(b) ? a + b : throw OutOfRange();
    }

    public readonly struct Subtract : IOperation<T>
    {
        public static Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt)
        {
            var difference = a - b;
            doubt |= IsFloat ? IsNotFinite(difference) : Vector.IsNegative((a ^ b) & (a ^ difference));
            return difference;
        }

        public static T Apply(T a, T b) =>
            IsFloat ? Check(a - b, T.IsInfinity(a) || T.IsInfinity(b)) : a - b > a == T.IsNegative(b) ? a - b : throw OutOfRange();
    }

    public readonly struct Multiply : IOperation<T>
    {
        // Integers of half the width cannot overflow.
        public static Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt)
        {
            var product = a * b;
            doubt |= IsFloat
                ? IsNotFinite(product) | (Vector.IsZero(product) & ~Vector.IsZero(a) & ~Vector.IsZero(b))
                : (Vector.Abs(a) | Vector.Abs(b)) >>> ((Unsafe.SizeOf<T>() * 4) - 1);
            return product;
        }

        public static T Apply(T a, T b) => IsFloat
            ? Check(a * b, T.IsInfinity(a) || T.IsInfinity(b), T.IsZero(a) || T.IsZero(b))
            : Narrow(Math.BigMul(long.CreateTruncating(a), long.CreateTruncating(b)));
    }

    private readonly struct Quotient : IOperation<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt)
        {
            if (IsFloat)
            {
                var quotient = a / b;
                doubt |= IsNotFinite(quotient) | (Vector.IsZero(quotient) & ~Vector.IsZero(a));
                return quotient;
            }

            var (whole, divisor) = (a.As<T, int>(), (double)b.As<T, int>()[0]);
            return Vector.Narrow(
                Vector.ConvertToInt64Native(Vector.ConvertToDouble(Vector.WidenLower(whole)) / divisor),
                Vector.ConvertToInt64Native(Vector.ConvertToDouble(Vector.WidenUpper(whole)) / divisor)).As<int, T>();
        }

        public static T Apply(T a, T b) => Divide(a, b);
    }

    private readonly struct Rest : IOperation<T>
    {
        public static Vector<T> Apply(Vector<T> a, Vector<T> b, ref Vector<T> doubt) => a - (Quotient.Apply(a, b, ref doubt) * b);

        public static T Apply(T a, T b) => T.IsZero(b) ? throw NumericMath.DivisionByZero() : b == -T.One ? T.Zero : a % b;
    }

    private readonly struct Operand(Column column)
    {
        private readonly T[]? _values = column is ConstantColumn ? null : column.As<T>().Values;
        private readonly Vector<T> _constant = column is ConstantColumn constant ? new(constant.One.As<T>().Values[0]) : default;

        public Vector<T> this[int row] => _values is null ? _constant : new Vector<T>(_values, row);
    }
}
