using System.Numerics;
using System.Runtime.CompilerServices;
using Granary.Engine.Functions.Numbers;
using Granary.Engine.Functions.Temporal;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>Sums and averages, and the folds of bits and truth values.</summary>
internal sealed class Sums : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var (numeric, float8, span, truth) = (BuiltinTypes.Numeric, BuiltinTypes.Double, BuiltinTypes.Interval, BuiltinTypes.Boolean);
        AddSmall(set, SmallInt);
        AddSmall(set, Integer);
        AddExact<long, WideSum>(set, BigInt);
        AddExact<Numeric, NumericSum>(set, numeric);
        set.AddFold<float, FloatSum<float, float>, float, float>("sum", Real, Real, Real, (sum, _) => sum);
        set.AddFold<float, FloatSum<float, double>, double, double>("avg", Real, float8, float8, (sum, count) => sum / count);
        set.AddFold<double, FloatSum<double, double>, double, double>("sum", float8, float8, float8, (sum, _) => sum);
        set.AddFold<double, FloatSum<double, double>, double, double>("avg", float8, float8, float8, (sum, count) => sum / count);
        set.AddFold<Interval, IntervalSum, Interval, Interval>("sum", span, span, span, (sum, _) => sum);
        set.AddFold<Interval, IntervalSum, Interval, Interval>("avg", span, span, span, (sum, count) => IntervalMath.Divide(sum, count));
        set.AddFold<bool, TrueCount, long, bool>("bool_and", truth, BigInt, truth, (trues, count) => trues == count).Also("every");
        set.AddFold<bool, TrueCount, long, bool>("bool_or", truth, BigInt, truth, (trues, _) => trues > 0);
        AddBits(set, SmallInt);
        AddBits(set, Integer);
        AddBits(set, BigInt);
    }

    private static void AddSmall<T>(FunctionSet set, SqlType<T> type)
        where T : struct, IBinaryInteger<T>
    {
        set.AddFold<T, SmallSum<T>, long, long>("sum", type, BigInt, BigInt, (sum, _) => sum);
        set.AddFold<T, SmallSum<T>, long,
        Numeric>("avg", type, BigInt, BuiltinTypes.Numeric, (sum, count) => Average(new Numeric(sum, 0), count));
    }

    private static void AddExact<T, TState>(FunctionSet set, SqlType<T> type)
        where T : struct
        where TState : struct, IPartialState<T, Numeric>
    {
        set.AddFold<T, TState, Numeric, Numeric>("sum", type, BuiltinTypes.Numeric, BuiltinTypes.Numeric, (sum, _) => sum);
        set.AddFold<T, TState, Numeric,
        Numeric>("avg", type, BuiltinTypes.Numeric, BuiltinTypes.Numeric, (sum, count) => Average(sum, count));
    }

    private static void AddBits<T>(FunctionSet set, SqlType<T> type)
        where T : struct, IBinaryInteger<T>
    {
        set.AddFold<T, ClearBits<T>, T, T>("bit_and", type, type, type, (clear, _) => ~clear);
        set.AddFold<T, SetBits<T>, T, T>("bit_or", type, type, type, (bits, _) => bits);
        set.AddFold<T, OddBits<T>, T, T>("bit_xor", type, type, type, (bits, _) => bits);
    }

    private static Numeric Average(Numeric sum, long count) => NumericMath.Divide(sum, new Numeric(count, 0));

    /// <summary>
    /// Adds runs of one scale in a machine integer, and carries into an exact total when the scale changes or it would overflow.
    /// </summary>
    internal struct NumericSum : IPartialState<Numeric, Numeric>
    {
        private Numeric _total;
        private long _units;
        private int _scale;

        public readonly Numeric Partial => _total is { IsSmall: true, Units: 0 } && _total.Scale <= _scale
            ? new Numeric(_units, _scale)
            : NumericMath.Add(_total, new Numeric(_units, _scale));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Numeric value)
        {
            var sum = _units + value.Units;
            if (value.IsSmall && value.Scale == _scale && ((_units ^ sum) & (value.Units ^ sum)) >= 0)
            {
                _units = sum;
            }
            else if (value.IsSmall && _units == 0 && value.Scale > _scale)
            {
                (_units, _scale) = (value.Units, value.Scale);
            }
            else
            {
                Carry(value);
            }
        }

        public void Merge(Numeric other) => Add(other);

        [MethodImpl(MethodImplOptions.NoInlining)]
        private void Carry(Numeric value) => (_total, _units, _scale) = (NumericMath.Add(Partial, value), 0, value.Scale);
    }

    private struct SmallSum<T> : IPartialState<T, long>
        where T : IBinaryInteger<T>
    {
        public long Partial { get; private set; }

        public void Add(T value) => Partial += long.CreateTruncating(value);

        public void Merge(long other) => Partial = Arithmetic<long>.Add.Apply(Partial, other);
    }

    private struct WideSum : IPartialState<long, Numeric>
    {
        private Int128 _sum;

        public readonly Numeric Partial => NumericMath.From(_sum, 0);

        public void Add(long value) => _sum += value;

        public void Merge(Numeric other) => _sum += (Int128)other.BigUnits;
    }

    private struct FloatSum<T, TSum> : IPartialState<T, TSum>
        where T : INumber<T>
        where TSum : struct, INumber<TSum>
    {
        public TSum Partial { get; private set; }

        public void Add(T value) => Merge(TSum.CreateTruncating(value));

        public void Merge(TSum other) =>
            Partial = Partial + other is var sum && TSum.IsFinite(sum) ? sum : Arithmetic<TSum>.Add.Apply(Partial, other);
    }

    private struct IntervalSum : IPartialState<Interval, Interval>
    {
        public Interval Partial { get; private set; }

        public void Add(Interval value) => Merge(value);

        public void Merge(Interval other) => Partial = IntervalMath.Add(Partial, other);
    }

    private struct TrueCount : IPartialState<bool, long>
    {
        public long Partial { get; private set; }

        public void Add(bool value) => Partial += value ? 1 : 0;

        public void Merge(long other) => Partial += other;
    }

    private struct ClearBits<T> : IPartialState<T, T>
        where T : struct, IBinaryInteger<T>
    {
        public T Partial { get; private set; }

        public void Add(T value) => Partial |= ~value;

        public void Merge(T other) => Partial |= other;
    }

    private struct SetBits<T> : IPartialState<T, T>
        where T : struct, IBinaryInteger<T>
    {
        public T Partial { get; private set; }

        public void Add(T value) => Partial |= value;

        public void Merge(T other) => Add(other);
    }

    private struct OddBits<T> : IPartialState<T, T>
        where T : struct, IBinaryInteger<T>
    {
        public T Partial { get; private set; }

        public void Add(T value) => Partial ^= value;

        public void Merge(T other) => Add(other);
    }
}
