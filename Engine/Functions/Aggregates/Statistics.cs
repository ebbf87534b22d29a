using System.Runtime.InteropServices;
using Granary.Engine.Functions.Numbers;
using static Granary.Types.BuiltinTypes;
using static Granary.Types.NumericMath;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>Variances, correlation and regression.</summary>
internal sealed class Statistics : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        AddSpread(set, "var_pop", isSample: false, isRoot: false);
        AddSpread(set, "stddev_pop", isSample: false, isRoot: true);
        AddSpread(set, "var_samp", isSample: true, isRoot: false, "variance");
        AddSpread(set, "stddev_samp", isSample: true, isRoot: true, "stddev");
        SqlType[] pair = [BuiltinTypes.Double, BuiltinTypes.Double];
        AddFloat(set, "regr_count", pair, BigInt, sums => (long?)sums.Count);
        AddPair("regr_sxx", sums => sums.Sxx);
        AddPair("regr_syy", sums => sums.Syy);
        AddPair("regr_sxy", sums => sums.Sxy);
        AddPair("regr_avgx", sums => sums.Sx / sums.Count);
        AddPair("regr_avgy", sums => sums.Sy / sums.Count);
        AddPair("covar_pop", sums => sums.Sxy / sums.Count);
        AddPair("covar_samp", sums => sums.Count < 2 ? null : sums.Sxy / (sums.Count - 1));
        AddPair("corr", sums => sums.Sxx == 0 || sums.Syy == 0 ? null : sums.Sxy / Math.Sqrt(sums.Sxx * sums.Syy));
        AddPair("regr_r2", sums => sums.Sxx == 0 ? null : sums.Syy == 0 ? 1 : sums.Sxy * sums.Sxy / (sums.Sxx * sums.Syy));
        AddPair("regr_slope", sums => sums.Sxx == 0 ? null : sums.Sxy / sums.Sxx);
        AddPair("regr_intercept", sums => sums.Sxx == 0 ? null : (sums.Sy - (sums.Sx * sums.Sxy / sums.Sxx)) / sums.Count);
        AddSteps(set);

        void AddPair(string name, Func<FloatSums, double?> finish) =>
            AddFloat(set, name, pair, BuiltinTypes.Double, sums => sums.Count == 0 ? null : finish(sums));
    }

    /// <summary>The steps of these aggregates as functions of an array of the sums, which users' aggregates build on.</summary>
    private static void AddSteps(FunctionSet set)
    {
        var (number, state) = (BuiltinTypes.Double, ArrayOf(BuiltinTypes.Double));
        foreach (var (prefix, width) in new[] { ("float8_", 3), ("float8_regr_", 6) })
        {
            set.Add(prefix + "combine", state, state, state, (a, b) => Write(Read(a, width).Plus(Read(b, width)), width));
        }

        set.Add("float8_accum", state, number, state, (sums, x) => Added(sums, 3, x, x));
        set.Add("float4_accum", state, Real, state, (sums, x) => Added(sums, 3, x, x));
        set.Add("float8_regr_accum", state, number, number, state, (sums, y, x) => Added(sums, 6, y, x));
        set.AddNullable<Bytes, double>("float8_avg", state, number, (array, _) =>
            Read(array, 3) is { Count: not 0 } sums ? sums.Sx / sums.Count : null);

        static Bytes Added(Bytes array, int width, double y, double x)
        {
            var sums = Read(array, width);
            sums.Add(y, x);
            return Write(sums, width);
        }

        static FloatSums Read(Bytes array, int width)
        {
            var elements = ArrayValue.Decode(array).Elements;
            double At(int i) => i >= width ? 0 : elements.Length == width && elements.GetValue(i) is double value ? value
                : throw new SqlException(SqlState.InvalidParameterValue, $"expected {width}-element float8 array");
            return new FloatSums(At(0), Sx: At(1), Sxx: At(2), Sy: At(3), Syy: At(4), Sxy: At(5));
        }

        static Bytes Write(FloatSums sums, int width) =>
            ArrayValue.Of(new Column<double>(new[] { sums.Count, sums.Sx, sums.Sxx, sums.Sy, sums.Syy, sums.Sxy }[..width]));
    }

    private static Registration AddFloat<T>(
        FunctionSet set, string name, SqlType[] parameters, SqlType<T> result, Func<FloatSums, T?> finish)
        where T : struct =>
        set.Add(new AggregateFunction(name, parameters, result, _ => new FloatMoments<T>(finish)) { StateTypes = _ => [Bytea] });

    private static void AddSpread(FunctionSet set, string name, bool isSample, bool isRoot, params string[] aliases)
    {
        var (numeric, lost) = (BuiltinTypes.Numeric, isSample ? 1 : 0);
        foreach (var type in new SqlType[] { Real, BuiltinTypes.Double })
        {
            AddFloat<double>(set, name, [type], BuiltinTypes.Double, sums =>
                sums.Count <= lost ? null : isRoot ? Math.Sqrt(sums.Sxx / (sums.Count - lost)) : sums.Sxx / (sums.Count - lost))
                    .Also(aliases);
        }

        foreach (var type in new SqlType[] { SmallInt, Integer, BigInt, numeric })
        {
            set.Add(new AggregateFunction(name, [type], numeric, _ => new ExactMoments(lost, isRoot))
            {
                StateTypes = _ =>
                [numeric, numeric, BigInt]
            })
                .Also(aliases);
        }
    }

    /// <summary>Sums, and sums of products of deviations, which Youngs and Cramer's method updates without cancellation.</summary>
    private record struct FloatSums(double Count, double Sx, double Sy, double Sxx, double Syy, double Sxy)
    {
        public void Add(double y, double x)
        {
            (Count, Sx, Sy) = (Count + 1, Sx + x, Sy + y);
            var (dx, dy) = ((x * Count) - Sx, (y * Count) - Sy);
            var scale = Count > 1 ? 1 / (Count * (Count - 1)) : 0;
            (Sxx, Syy, Sxy) = (Sxx + (dx * dx * scale), Syy + (dy * dy * scale), Sxy + (dx * dy * scale));
        }

        public readonly FloatSums Plus(FloatSums other)
        {
            if (Count == 0 || other.Count == 0)
            {
                return Count == 0 ? other : this;
            }

            var (dx, dy) = ((Sx / Count) - (other.Sx / other.Count), (Sy / Count) - (other.Sy / other.Count));
            var (total, weight) = (Count + other.Count, Count * other.Count);
            return new FloatSums(
                total,
                Sx + other.Sx,
                Sy + other.Sy,
                Sxx + other.Sxx + (weight * dx * dx / total),
                Syy + other.Syy + (weight * dy * dy / total),
                Sxy + other.Sxy + (weight * dx * dy / total));
        }
    }

    private sealed class FloatMoments<T>(Func<FloatSums, T?> finish) : Accumulator
        where T : struct
    {
        private FloatSums[] _sums = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _sums, groupCount);

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            var y = new Argument<double>(NumberCasts.Widen<double>(arguments[0]));
            var x = arguments.Length > 1 ? new Argument<double>(arguments[1]) : y;
            for (var row = 0; row < count; row++)
            {
                if (!x.IsNull(row) && !y.IsNull(row))
                {
                    _sums[groups.At(row)].Add(y[row], x[row]);
                }
            }
        }

        public override Column Results(int start, int count) => Lifting.Nullable([], count, row => finish(_sums[start + row]));

        public override Column[] States(int start, int count) =>
            [Lifting.Strict([], count, row => Bytes.Copy(MemoryMarshal.AsBytes(_sums.AsSpan(start + row, 1))))];

        public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count)
        {
            var others = new Argument<Bytes>(states[0]);
            for (var row = 0; row < count; row++)
            {
                _sums[groups.At(row)] = _sums[groups.At(row)].Plus(MemoryMarshal.Read<FloatSums>(others[row].Span));
            }
        }
    }

    private struct ExactSums : IFoldState<Numeric>
    {
        public NumericSum Values;
        public NumericSum Squares;

        public void Add(Numeric value)
        {
            Values.Add(value);
            Squares.Add(Multiply(value, value));
        }
    }

    private sealed class ExactMoments(int lost, bool isRoot) : Fold<Numeric, ExactSums>
    {
        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count) => base.Add(
            groups,
            arguments[0].Physical == Physical.Numeric
                ? arguments
                : [NumberCasts.Widen<long>(arguments[0]).Map((long value) => new Numeric(value, 0))],
            count);

        public override Column Results(int start, int count) => Collect<Numeric>(start, count, (sums, added) =>
        {
            var spread =
                Subtract(Multiply(new Numeric(added, 0), sums.Squares.Partial), Multiply(sums.Values.Partial, sums.Values.Partial));
            if (added <= lost || spread.Sign <= 0)
            {
                return added <= lost ? null : spread.IsNaN ? spread : default(Numeric);
            }

            var variance = Divide(spread, From(Math.BigMul(added, added - lost), 0));
            return isRoot ? Transcendentals.SquareRoot(variance, variance.Scale) : variance;
        });

        public override Column[] States(int start, int count) =>
        [
            Collect<Numeric>(start, count, (sums, _) => sums.Values.Partial),
            Collect<Numeric>(start, count, (sums, _) => sums.Squares.Partial),
            Collect<long>(start, count, (_, added) => added),
        ];

        public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count)
        {
            var (values, squares, counts) =
                (new Argument<Numeric>(states[0]), new Argument<Numeric>(states[1]), new Argument<long>(states[2]));
            for (var row = 0; row < count; row++)
            {
                if (!counts.IsNull(row))
                {
                    ref var slot = ref Groups[groups.At(row)];
                    slot.State.Values.Add(values[row]);
                    slot.State.Squares.Add(squares[row]);
                    slot.Count += counts[row];
                }
            }
        }
    }
}
