using Granary.Engine.Functions.Numbers;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Temporal;

/// <summary>Functions that put times into buckets.</summary>
internal sealed class Truncation : IFunctionFamily
{
    // Buckets of weeks start on a Monday, 2000-01-03.
    private const long DefaultOrigin = 2 * Moments.Day;

    public void Register(FunctionSet set)
    {
        var span = BuiltinTypes.Interval;
        foreach (var type in new[] { Timestamp, TimestampTz })
        {
            set.AddKernel("date_trunc", [Text, type], type, (arguments, count, call) =>
                Truncate(arguments, count, call, type, TemporalOperators.ZoneOf(type, call))).StableIf(type == TimestampTz);
            set.Add("date_bin", span, type, type, type, (width, time, origin) => width.Months == 0
                ? Bucket(width, time, origin)
                : throw new SqlException(
                    SqlState.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years"));
            set.AddKernel("time_bucket", [span, type], type, (given, count, _) => Buckets(given, count)).Named("bucket_width", "ts");
            set.Add("time_bucket", span, type, type, type, (width, time, origin) =>
                Bucket(width, time, origin)).Named("bucket_width", "ts", "origin");
            set.Add("time_bucket", span, type, span, type, (width, time, offset) => Shifted(width, time, offset))
                .Named("bucket_width", "ts", "offset");
        }

        set.Add("date_trunc", Text, TimestampTz, Text, TimestampTz, (unit, time, zone) =>
            Truncator(unit, TimestampTz, Zone.Resolve(zone.ToString()))(time))
            .Stable();
        set.Add("date_trunc", Text, span, span, (name, value) =>
            Extraction.UnitOf(name, span, isLength: true) is <= TimeUnit.Millennium and not TimeUnit.Week and var unit
            ? value.Truncate(unit)
            : throw Extraction.Unsupported(name, span));
        set.Add("time_bucket", Integer, Integer, Integer, (width, time) => Arithmetic<int>.Narrow(Floor(time, width)));
        set.Add("time_bucket", BigInt, BigInt, BigInt, (width, time) => Floor(time, width));
        set.Add("time_bucket", span, Date, Date, (width, date) => Moments.ToDate(Bucket(width, Moments.FromDate(date))));
        set.Add("time_bucket", span, TimestampTz, Text, TimestampTz, (width, time, name) =>
        {
            var zone = Zone.Resolve(name.ToString());
            return zone.ToUtc(Bucket(width, zone.ToLocal(time)));
        }).Named("bucket_width", "ts", "timezone");
        set.Add("time_bucket", Integer, Integer, Integer, Integer, (width, time, offset) =>
            Arithmetic<int>.Narrow(Floor((long)time - offset, width) + offset)).Named("bucket_width", "ts", "offset");
        set.Add("time_bucket", BigInt, BigInt, BigInt, BigInt, (width, time, offset) =>
            Arithmetic<long>.Add.Apply(Floor(Arithmetic<long>.Subtract.Apply(time, offset), width), offset))
                .Named("bucket_width", "ts", "offset");
        set.Add("time_bucket", span, Date, Date, Date, (width, date, origin) =>
            Moments.ToDate(Bucket(width, Moments.FromDate(date), Moments.FromDate(origin)))).Named("bucket_width", "ts", "origin");
        set.Add("time_bucket", span, Date, span, Date, (width, date, offset) =>
            Moments.ToDate(Shifted(width, Moments.FromDate(date), offset)))
            .Named("bucket_width", "ts", "offset");
        set.Add("time_bucket", span, TimestampTz, Text, TimestampTz, TimestampTz, (width, time, name, origin) =>
            Zone.Resolve(name.ToString()) is var zone ? zone.ToUtc(Bucket(width, zone.ToLocal(time), zone.ToLocal(origin))) : 0)
            .Named("bucket_width", "ts", "timezone", "origin");
        set.Add("time_bucket", span, TimestampTz, Text, span, TimestampTz, (width, time, name, offset) =>
            Zone.Resolve(name.ToString()) is var zone ? zone.ToUtc(Shifted(width, zone.ToLocal(time), offset)) : 0)
            .Named("bucket_width", "ts", "timezone", "offset");
    }

    private static Column Truncate(Column[] arguments, int count, CallContext call, SqlType type, Zone zone) =>
        (zone == Zone.Utc && arguments[0] is ConstantColumn name && name.GetValue(0) is Bytes word
            && TimeUnits.Find(word.ToString().ToLowerInvariant()) is <= TimeUnit.Minute and { } fine
            ? TimeSteps.Buckets(arguments[1], fine.Length().Microseconds, Truncator(word, type, zone))
            : null)
        ?? TimeSteps.Apply(arguments, count, call, zone, (given, rows) =>
            Lifting.Prepared(given[0], given[1], rows, (Bytes unit) => Truncator(unit, type, zone)));

    private static Column Buckets(Column[] arguments, int count) =>
        (arguments[0] is ConstantColumn widths && widths.GetValue(0) is Interval { Months: 0 } same && same.Span == (long)same.Span
            ? TimeSteps.Buckets(arguments[1], (long)same.Span, time => Bucket(same, time))
            : null)
        ?? Lifting.Binary(arguments, count, (Interval width, long time) => Bucket(width, time));

    private static long Shifted(Interval width, long time, Interval offset) =>
        Moments.Add(Bucket(width, Moments.Add(time, IntervalMath.Negate(offset), Zone.Utc)), offset, Zone.Utc);

    private static Func<long, long> Truncator(Bytes name, SqlType type, Zone zone)
    {
        var unit = Extraction.UnitOf(name, type, isLength: true);
        var (months, _, length) = unit <= TimeUnit.Millennium ? unit.Length() : throw Extraction.Unsupported(name, type);
        if (length > 0)
        {
            return time => Moments.IsFinite(time) ? time - (Moments.TimeOf(zone.ToLocal(time)) % length) : time;
        }

        // Centuries and millennia start in a year that ends with one.
        var firstMonth = unit >= TimeUnit.Century ? 12 : 0;
        return time =>
        {
            if (!Moments.IsFinite(time))
            {
                return time;
            }

            var day = Moments.DayOf(zone.ToLocal(time));
            var start = unit == TimeUnit.Day
                ? day
                : unit == TimeUnit.Week ? day + 1 - CivilDate.IsoDayOfWeek(day) : FloorMonths(day, months, firstMonth);
            return zone.ToUtc(start * Moments.Day);
        };
    }

    public static long Floor(long time, long width) => width > 0
        ? Arithmetic<long>.Multiply.Apply(Moments.FloorDivide(time, width), width)
        : throw new SqlException(SqlState.InvalidParameterValue, "period must be greater than 0");

    private static long FloorMonths(long day, int months, long firstMonth)
    {
        var date = CivilDate.Of(day);
        var start = Moments.Floor((date.Year * 12L) + date.Month - 1 - firstMonth, months) + firstMonth;
        return new CivilDate(0, 1, 1).AddMonths((int)start).Number;
    }

    public static long Bucket(Interval width, long time, long origin = DefaultOrigin)
    {
        if (!Moments.IsFinite(time))
        {
            return time;
        }

        if (width is { Months: > 0, Days: 0, Microseconds: 0 })
        {
            var first = CivilDate.Of(Moments.DayOf(origin));
            return Moments.CheckTimestamp(
                Math.BigMul(FloorMonths(Moments.DayOf(time), width.Months, (first.Year * 12L) + first.Month - 1), Moments.Day));
        }

        var (length, distance) = (width.Span, (Int128)time - origin);
        if (width.Months != 0 || length <= 0)
        {
            throw width.Months > 0
                ? new SqlException(SqlState.FeatureNotSupported, "month intervals cannot have day or time component")
                : new SqlException(SqlState.DatetimeFieldOverflow, "stride must be greater than zero");
        }

        return length == (long)length && distance == (long)distance && Moments.IsFinite(origin)
            ? Moments.CheckTimestamp((Int128)origin + Moments.Floor((long)distance, (long)length))
            : throw Moments.OutOfRange("interval");
    }
}
