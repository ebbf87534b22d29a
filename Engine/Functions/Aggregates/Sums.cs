using System.Numerics;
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
        foreach (var type in new SqlType[] { SmallInt, Integer, BigInt, numeric })
        {
            var isNarrow = type == SmallInt || type == Integer;
            SqlType[] states = [isNarrow ? BigInt : numeric, BigInt];
            set.Add(new AggregateFunction("sum", [type], states[0], _ => new ExactTotals(isNarrow, false)) { StateTypes = _ => states });
            set.Add(new AggregateFunction("avg", [type], numeric, _ => new ExactTotals(isNarrow, true)) { StateTypes = _ => states });
        }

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

    private static void AddBits<T>(FunctionSet set, SqlType<T> type)
        where T : struct, IBinaryInteger<T>
    {
        set.AddFold<T, ClearBits<T>, T, T>("bit_and", type, type, type, (clear, _) => ~clear);
        set.AddFold<T, SetBits<T>, T, T>("bit_or", type, type, type, (bits, _) => bits);
        set.AddFold<T, OddBits<T>, T, T>("bit_xor", type, type, type, (bits, _) => bits);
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
