using Granary.Engine.Functions;
using Granary.Engine.Functions.Temporal;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.TimeSeries;

/// <summary>
/// The functions of gap filling. <see cref="GapFilling"/> gives them their meaning; in a query that is not grouped by the first of them,
/// that one only makes buckets, and the others give their value as it is.
/// </summary>
internal sealed class GapFunctions : IFunctionFamily
{
    public const string Bucket = "time_bucket_gapfill";
    public const string Carry = "locf";
    public const string Interpolate = "interpolate";

    public void Register(FunctionSet set)
    {
        var span = BuiltinTypes.Interval;
        foreach (var (width, time) in new (SqlType, SqlType)[]
            { (Integer, Integer), (BigInt, BigInt), (span, Date), (span, Timestamp), (span, TimestampTz) })
        {
            AddBucket([width, time], [time, time]).Named("bucket_width", "ts", "start", "finish").Defaults(null, null);
        }

        // With defaults, this form would also take the two bounds of the one above, if they are literals.
        AddBucket([span, TimestampTz, Text], []).Named("bucket_width", "ts", "timezone");
        AddBucket([span, TimestampTz, Text], [TimestampTz, TimestampTz]).Named("bucket_width", "ts", "timezone", "start", "finish");
        set.AddKernel(Carry, [AnyElement, AnyElement, BuiltinTypes.Boolean], AnyElement, (arguments, _, _) => arguments[0]).NotStrict()
            .Named("value", "prev", "treat_null_as_missing").Defaults(null, false);
        foreach (var type in new SqlType[] { SmallInt, Integer, BigInt, Real, BuiltinTypes.Double })
        {
            set.AddKernel(Interpolate, [type, Any, Any], type, (arguments, _, _) => arguments[0]).NotStrict()
                .Named("value", "prev", "next").Defaults(null, null);
        }

        Registration AddBucket(SqlType[] parameters, SqlType[] bounds) =>
            set.AddKernel(Bucket, [.. parameters, .. bounds], parameters[1], (arguments, count, call) =>
                Bucketing(parameters).Kernel(arguments[..parameters.Length], count, call with { ArgumentTypes = parameters })).NotStrict();
    }

    public static ScalarFunction Bucketing(SqlType[] parameters) =>
        (ScalarFunction)FunctionRegistry.Builtin.Find("pg_catalog", "time_bucket", parameters)!;

    /// <summary>The starts of the buckets from the one that holds <paramref name="start"/>, up to <paramref name="finish"/>.</summary>
    public static IEnumerable<long> Buckets(object width, Zone zone, long start, long finish)
    {
        if (width is not Interval span)
        {
            var step = Convert.ToInt64(width, null);
            for (Int128 bucket = Truncation.Floor(start, step); bucket < finish; bucket += step)
            {
                yield return (long)bucket;
            }

            yield break;
        }

        // Two local times are one instant where clocks are put forward.
        var last = long.MinValue;
        for (var local = Truncation.Bucket(span, zone.ToLocal(start)); zone.ToUtc(local) is var bucket && bucket < finish;
            local = Moments.Add(local, span, Zone.Utc))
        {
            if (bucket > last)
            {
                yield return last = bucket;
            }
        }
    }

    /// <summary>The value at a time on the line through two points. Integers are rounded half away from zero.</summary>
    public static object Between(long time, long before, object from, long after, object to)
    {
        var (passed, left, whole) = ((Int128)time - before, (Int128)after - time, (Int128)after - before);
        if (whole == 0)
        {
            return from;
        }

        if (from is double or float)
        {
            var exact = ((Convert.ToDouble(from, null) * (double)left) + (Convert.ToDouble(to, null) * (double)passed)) / (double)whole;
            return from is float ? (float)exact : (object)exact;
        }

        var sum = (Convert.ToInt64(from, null) * left) + (Convert.ToInt64(to, null) * passed);
        var rounded = (sum + (Int128.Sign(sum) * (Int128.Abs(whole) / 2))) / whole;
        return from switch
        {
            short when rounded == (short)rounded => (short)rounded,
            int when rounded == (int)rounded => (int)rounded,
            long when rounded == (long)rounded => (object)(long)rounded,
            _ => throw new SqlException(SqlState.NumericValueOutOfRange, "interpolated value out of range"),
        };
    }
}
