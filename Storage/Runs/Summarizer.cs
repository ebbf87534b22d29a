using System.Runtime.CompilerServices;

namespace Granary.Storage.Runs;

/// <summary>Makes the <see cref="RangeSummary"/> of a column.</summary>
internal static class Summarizer
{
    /// <summary>Longer text is cut to this length, in such a way that the result still bounds it.</summary>
    public const int MaxBoundBytes = 64;

    /// <summary>A dictionary must be sorted, with any NULL last.</summary>
    public static RangeSummary Of(Column values, int zoneRows, bool withSums = false)
    {
        if (values is not DictionaryColumn coded)
        {
            var summary = values.Physical.Accept<Summarize, RangeSummary>(new Summarize(values, zoneRows));
            return withSums ? summary with { Sums = SumsOf(values.Flatten(), zoneRows) } : summary;
        }

        var codes = coded.Codes.ToArray();
        var nulls = coded.MayHaveNulls ? Array.ConvertAll(codes, coded.Dictionary.IsNull) : null;
        var ofCodes = Of(new Column<int>(codes, nulls, codes.Length), zoneRows);
        var entries = coded.Dictionary.As<Bytes>().Values;
        return ofCodes with { Min = Decode(ofCodes.Min.As<int>(), isMax: false), Max = Decode(ofCodes.Max.As<int>(), isMax: true) };

        Column Decode(Column<int> bounds, bool isMax) => new Column<Bytes>(
            [.. bounds.Values.Take(bounds.Length).Select(code => Cut(entries[code], isMax))], bounds.Nulls, bounds.Length);
    }

    private static Column? SumsOf(Column values, int zoneRows) => values switch
    {
        Column<short> column => Sum<short, long>(column, zoneRows, (sum, value) => sum + value, _ => true),
        Column<int> column => Sum<int, long>(column, zoneRows, (sum, value) => sum + value, _ => true),
        Column<long> column => Sum<long, Numeric>(column, zoneRows, (sum, value) => NumericMath.Add(sum, new Numeric(value, 0)), _ => true),
        Column<float> column => Sum<float, double>(column, zoneRows, (sum, value) => sum + value, double.IsFinite),
        Column<double> column => Sum<double, double>(column, zoneRows, (sum, value) => sum + value, double.IsFinite),
        Column<Numeric> column => Sum<Numeric, Numeric>(column, zoneRows, AddSmall, sum => sum.IsFinite),
        _ => null,
    };

    // A sum that could overflow is left unknown, because that must fail a query and not a flush.
    private static Numeric AddSmall(Numeric sum, Numeric value) =>
        value.IsSmall ? NumericMath.Add(sum, value) : new Numeric(NumericKind.NaN);

    private static Column<TSum> Sum<T, TSum>(Column<T> column, int zoneRows, Func<TSum, T, TSum> add, Func<TSum, bool> isKnown)
        where T : struct
        where TSum : struct
    {
        var sums = new TSum[(column.Length + zoneRows - 1) / zoneRows];
        for (int zone = 0, row = 0; zone < sums.Length; zone++)
        {
            for (var end = Math.Min(row + zoneRows, column.Length); row < end; row++)
            {
                sums[zone] = column.IsNull(row) ? sums[zone] : add(sums[zone], column.Values[row]);
            }
        }

        return new Column<TSum>(sums, Array.ConvertAll(sums, sum => !isKnown(sum)), sums.Length);
    }

    private static Bytes Cut(Bytes value, bool isMax)
    {
        var kept = value.Span[..Math.Min(value.Length, MaxBoundBytes)].ToArray();
        if (!isMax || kept.Length == value.Length)
        {
            return new Bytes(kept);
        }

        var raised = kept.AsSpan().LastIndexOfAnyExcept(byte.MaxValue);
        if (raised < 0)
        {
            return value;
        }

        kept[raised]++;
        return new Bytes(kept);
    }

    private readonly struct Summarize(Column values, int zoneRows) : IPhysicalVisitor<RangeSummary>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public RangeSummary Visit<T>()
            where T : struct
        {
            var column = values.As<T>();
            var (data, nulls) = (column.Values, column.Nulls);
            var (mins, maxes, nullCounts) = (new ColumnBuilder<T>(), new ColumnBuilder<T>(), new ColumnBuilder<int>());
            for (var start = 0; start < column.Length; start += zoneRows)
            {
                var end = Math.Min(start + zoneRows, column.Length);
                var mask = nulls is null ? [] : nulls.AsSpan(start..end);
                nullCounts.Append(mask.Count(true));
                var first = nulls is null ? 0 : mask.IndexOf(false);
                if (first < 0)
                {
                    mins.AppendNull();
                    maxes.AppendNull();
                    continue;
                }

                var whole = mask.Contains(true) ? null
                    : data is int[] ints ? Unsafe.BitCast<(int, int), (T, T)>(Lanes.Limits<int>(ints.AsSpan(start..end)))
                    : data is long[] longs ? Unsafe.BitCast<(long, long), (T, T)>(Lanes.Limits<long>(longs.AsSpan(start..end)))
                    : default((T, T)?);
                var (min, max) = whole ?? (data[start + first], data[start + first]);
                for (var row = whole is null ? start : end; row < end; row++)
                {
                    if (nulls is null || !nulls[row])
                    {
                        min = PhysicalOrder.Less(data[row], min) ? data[row] : min;
                        max = PhysicalOrder.Less(max, data[row]) ? data[row] : max;
                    }
                }

                mins.Append(typeof(T) == typeof(Bytes) ? (T)(object)Cut((Bytes)(object)min, isMax: false) : min);
                maxes.Append(typeof(T) == typeof(Bytes) ? (T)(object)Cut((Bytes)(object)max, isMax: true) : max);
            }

            return new RangeSummary(mins.Build(), maxes.Build(), nullCounts.Build(), null);
        }
    }
}
