using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Temporal;

internal sealed class TemporalFunctions : IFunctionFamily
{
    private static readonly SqlType<Interval> Span = BuiltinTypes.Interval;
    private static readonly SqlType<double> Float = BuiltinTypes.Double;

    public void Register(FunctionSet set)
    {
        set.Add("now", TimestampTz, call => call.Format.Now).Stable()
            .Also("transaction_timestamp", "current_timestamp", "current_date", "current_time", "localtimestamp", "localtime");
        set.Add("clock_timestamp", TimestampTz, _ => Moments.From(TimeProvider.System.GetUtcNow())).Volatile();
        set.Add(new AsyncFunction("pg_sleep", [Float], BuiltinTypes.Void, async (arguments, call) =>
        {
            var milliseconds = Math.Ceiling((double)arguments[0]! * 1000);
            await Task.Delay(milliseconds > 0 ? (int)milliseconds : 0, call.Cancellation);
            return default(Bytes);
        })).Volatile();
        set.Add("isfinite", Date, BuiltinTypes.Boolean, date => Moments.IsFinite(date));
        set.Add("isfinite", Span, BuiltinTypes.Boolean, _ => true);
        set.Add("justify_hours", Span, Span, IntervalMath.JustifyHours);
        set.Add("justify_days", Span, Span, IntervalMath.JustifyDays);
        set.Add("justify_interval", Span, Span, IntervalMath.Justify);
        foreach (var type in new[] { Timestamp, TimestampTz })
        {
            set.Add("isfinite", type, BuiltinTypes.Boolean, time => Moments.IsFinite(time));
            set.Add("age", type, type, Span, (end, start, call) =>
                IntervalMath.Age(TemporalOperators.ZoneOf(type, call).ToLocal(end), TemporalOperators.ZoneOf(type, call).ToLocal(start)));
            set.Add("age", type, Span, (start, call) => IntervalMath.Age(
                Moments.Floor(call.Format.Zone.ToLocal(call.Format.Now), Moments.Day), TemporalOperators.ZoneOf(type, call).ToLocal(start)))
                    .Stable();
        }

        AddZones(set, Text, name => Zone.Resolve(name.ToString()));
        AddZones(set, Span, offset => offset is { Months: 0, Days: 0, Microseconds: > -7 * Moments.Day and < 7 * Moments.Day }
            ? Zone.Fixed((int)(offset.Microseconds / Moments.Second))
            : throw new SqlException(
                SqlState.InvalidParameterValue,
                $"interval time zone \"{Span.ToText(offset, FormatSettings.Default)}\" must not include months or days"));
        AddConstructors(set);
        AddOverlaps(set);
    }

    private static void AddZones<T>(FunctionSet set, SqlType<T> type, Func<T, Zone> find)
        where T : struct
    {
        set.AddKernel("timezone", [type, TimestampTz], Timestamp, (arguments, count, _) =>
            Lifting.Prepared<T, long, long>(arguments[0], arguments[1], count, zone => find(zone).ToLocal));
        set.AddKernel("timezone", [type, Timestamp], TimestampTz, (arguments, count, _) =>
            Lifting.Prepared<T, long, long>(arguments[0], arguments[1], count, zone => find(zone).ToUtc));
        set.Add("timezone", type, TimeTz, TimeTz, (zone, time, call) => TemporalOperators.ToTimeTz(
            ZonedTime.Unpack(time).Utc, Zone.Fixed(find(zone).At(call.Format.Now).Offset))).StableIf(type == Text);
    }

    private static void AddConstructors(FunctionSet set)
    {
        set.Add("make_date", Integer, Integer, Integer, Date, (year, month, day) =>
            MakeDate(year, month, day)).Named("year", "month", "day");
        set.Add("make_time", Integer, Integer, Float, Time, (hour, minute, second) =>
            MakeTime(hour, minute, second)).Named("hour", "min", "sec");
        set.Add("make_timestamp", Integer, Integer, Integer, Integer, Integer, Float, Timestamp, MakeTimestamp);
        set.Add("make_timestamptz", Integer, Integer, Integer, Integer, Integer, Float, TimestampTz,
            (year, month, day, hour, minute, second, call) =>
            call.Format.Zone.ToUtc(MakeTimestamp(year, month, day, hour, minute, second))).Stable();
        set.Add("make_timestamptz", Integer, Integer, Integer, Integer, Integer, Float, Text, TimestampTz,
            (year, month, day, hour, minute, second, zone) =>
            ZoneOrOffset(zone.ToString()).ToUtc(MakeTimestamp(year, month, day, hour, minute, second))).Stable();
        set.Add("make_interval", Integer, Integer, Integer, Integer, Integer, Integer, Float, Span,
            (years, months, weeks, days, hours, minutes, seconds) =>
            IntervalMath.Add(
                IntervalMath.Make((years * 12L) + months, (weeks * 7L) + days, Math.BigMul((hours * 60L) + minutes, Moments.Minute)),
                IntervalMath.Multiply(TimeUnit.Second.Length(), seconds)))
            .Named("years", "months", "weeks", "days", "hours", "mins", "secs").Defaults(0, 0, 0, 0, 0, 0, 0.0);
        set.Add("to_timestamp", Float, TimestampTz, seconds =>
            double.IsInfinity(seconds) ? seconds < 0 ? long.MinValue : long.MaxValue
            : double.IsNaN(seconds) ? throw new SqlException(SqlState.DatetimeFieldOverflow, "timestamp cannot be NaN")
            : Moments.CheckTimestamp((Int128)Math.Round((seconds + (Moments.UnixEpoch / Moments.Second)) * Moments.Second)));
    }

    private static Zone ZoneOrOffset(string name) => name switch
    {
        ['+' or '-', .. var hours] when hours.Split(':')[0] is { Length: 2 } two && string.CompareOrdinal(two, "15") > 0 =>
            throw new SqlException(SqlState.InvalidParameterValue, $"numeric time zone \"{name}\" out of range"),
        ['+' or '-', ..] => Zone.Fixed(ZonedTime.Unpack(TimeTz.Parse(Bytes.From("00:00" + name), FormatSettings.Default)).Offset),
        [>= '0' and <= '9', ..] =>
            throw new SqlException(SqlState.InvalidParameterValue, $"invalid input syntax for type numeric time zone: \"{name}\""),
        _ => Zone.Resolve(name),
    };

    private static int MakeDate(int year, int month, int day) =>
        new CivilDate(year < 0 ? year + 1 : year, month, day) is { IsValid: true } date && year != 0
            ? Moments.CheckDate(date.Number)
            : throw new SqlException(SqlState.DatetimeFieldOverflow, $"date field value out of range: {year}-{month:00}-{day:00}");

    private static long MakeTime(int hour, int minute, double second) =>
        hour is >= 0 and <= 24 && minute is >= 0 and < 60 && second is >= 0 and <= 60
        && (hour * Moments.Hour) + (minute * Moments.Minute) + (long)Math.Round(second * Moments.Second) is <= Moments.Day and var time
            ? time
            : throw new SqlException(
                SqlState.DatetimeFieldOverflow, $"time field value out of range: {hour}:{minute:00}:{second:00.######}");

    private static long MakeTimestamp(int year, int month, int day, int hour, int minute, double second) =>
        Moments.CheckTimestamp(Math.BigMul(MakeDate(year, month, day), Moments.Day) + MakeTime(hour, minute, second));

    // A period is two times, or a time and a length.
    private static void AddOverlaps(FunctionSet set)
    {
        foreach (var type in new[] { Timestamp, TimestampTz, Time, TimeTz })
        {
            SqlType[] ends = type == TimeTz ? [type] : [type, Span];
            foreach (var (first, second) in ends.SelectMany(first => ends.Select(second => (first, second))))
            {
                set.AddKernel("overlaps", [type, first, type, second], BuiltinTypes.Boolean, (arguments, count, call) =>
                {
                    var (a, b) = (Periods(arguments[..2], type, count, call), Periods(arguments[2..], type, count, call));
                    return Lifting.Nullable([], count, row => Overlap(a(row), b(row)));
                }).NotStrict().StableIf(type == TimestampTz && (first == Span || second == Span));
            }
        }
    }

    private static Func<int, (long? Start, long? End)> Periods(Column[] bounds, SqlType type, int count, CallContext call)
    {
        var plus = (ScalarFunction?)FunctionRegistry.Builtin.Find("pg_catalog", "+", [type, Span]);
        var starts = new Argument<long>(bounds[0]);
        var ends = new Argument<long>(bounds[1].Physical == Physical.Interval ? plus!.Kernel(bounds, count, call) : bounds[1]);
        return row => starts.IsNull(row) || starts[row] > ends.OrNull(row)
            ? (ends.OrNull(row), starts.OrNull(row))
            : (starts[row], ends.OrNull(row));
    }

    private static bool? Overlap((long? Start, long? End) a, (long? Start, long? End) b) =>
        a.Start is null || b.Start is null ? null
        : a.Start > b.Start ? Overlap(b, a)
        : a.Start < b.Start && b.Start < a.End ? true
        : a.End is null || b.End is null ? null
        : a.Start == b.Start;
}
