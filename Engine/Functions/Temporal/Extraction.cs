using static Granary.Types.BuiltinTypes;
using static Granary.Types.Moments;

namespace Granary.Engine.Functions.Temporal;

/// <summary><c>extract</c> and <c>date_part</c>. A field is resolved once, to a function that gives its units at a fixed scale.</summary>
internal sealed class Extraction : IFunctionFamily
{
    public static TimeUnit UnitOf(Bytes name, SqlType type, bool isLength = false)
    {
        var word = name.ToString().ToLowerInvariant();
        return TimeUnits.Find(word) is { } unit && !(isLength && unit is >= TimeUnit.Epoch and <= TimeUnit.Julian)
            ? unit
            : throw new SqlException(SqlState.InvalidParameterValue, $"unit \"{word}\" not recognized for type {type}");
    }

    public static SqlException Unsupported(Bytes name, SqlType type) =>
        new(SqlState.FeatureNotSupported, $"unit \"{name.ToString().ToLowerInvariant()}\" not supported for type {type}");

    public void Register(FunctionSet set)
    {
        Add(set, Timestamp, (unit, _) => OfTimestamp(unit, null));
        Add(set, TimestampTz, (unit, call) => OfTimestamp(unit, call.Format.Zone));
        Add(set, Time, (unit, _) => unit == TimeUnit.Epoch ? time => new Numeric(time, 6) : OfClock(unit));
        Add(set, TimeTz, (unit, _) => OfZonedTime(unit));
        Add(set, BuiltinTypes.Interval, (unit, _) => OfInterval(unit));
        set.AddKernel("extract", [Text, Date], BuiltinTypes.Numeric, (arguments, count, call) =>
            TimeSteps.Apply(arguments, count, call, Zone.Utc, (given, rows) => Run(given, rows, call, Date, OfDate)));
        set.AddKernel("date_part", [Text, Date], BuiltinTypes.Double, (arguments, count, call) => ToFloats(
            Run([arguments[0], arguments[1].Map<int, long>(FromDate)], count, call, Timestamp, (unit, _) => OfTimestamp(unit, null))));
    }

    private static void Add<T>(FunctionSet set, SqlType<T> type, Func<TimeUnit, CallContext, Func<T, Numeric>?> resolve)
        where T : struct
    {
        foreach (var (name, result) in new (string, SqlType)[] { ("extract", BuiltinTypes.Numeric), ("date_part", BuiltinTypes.Double) })
        {
            set.AddKernel(name, [Text, type], result, (arguments, count, call) =>
            {
                Column Fields(Column[] given, int rows) =>
                    Run(given, rows, call, type, resolve) is var fields && result == BuiltinTypes.Double ? ToFloats(fields) : fields;
                return type == Timestamp || type == TimestampTz
                    ? TimeSteps.Apply(arguments, count, call, TemporalOperators.ZoneOf(type, call), Fields)
                    : Fields(arguments, count);
            }).StableIf(type == TimestampTz);
        }
    }

    private static Column ToFloats(Column fields) => fields.Map<Numeric, double>(NumericMath.ToDouble);

    // A field that an infinite time does not have comes as NaN, and leaves as NULL.
    private static Column Run<T>(
        Column[] arguments, int count, CallContext call, SqlType type, Func<TimeUnit, CallContext, Func<T, Numeric>?> resolve)
        where T : struct
    {
        var fields = Lifting.Prepared(arguments[0], arguments[1], count, (Bytes name) =>
            resolve(UnitOf(name, type), call) ?? throw Unsupported(name, type))
            .As<Numeric>();
        foreach (ref readonly var field in fields.Span)
        {
            if (field.IsNaN)
            {
                return Lifting.Nullable<Numeric>([fields], count, row => fields.Values[row].IsNaN ? null : fields.Values[row]);
            }
        }

        return fields;
    }

    private static Numeric Whole(long value) => new(value, 0);

    private static Numeric OfInfinity(TimeUnit unit, long sign) =>
        unit is (>= TimeUnit.Year and <= TimeUnit.Epoch) or TimeUnit.IsoYear or TimeUnit.Julian
            ? NumericMath.Infinity(Math.Sign(sign))
            : NumericMath.NaN;

    private static Func<long, Numeric>? OfClock(TimeUnit unit) => unit switch
    {
        TimeUnit.Microsecond => time => Whole(time % Minute),
        TimeUnit.Millisecond => time => new Numeric(time % Minute, 3),
        TimeUnit.Second => time => new Numeric(time % Minute, 6),
        TimeUnit.Minute => time => Whole(time / Minute % 60),
        TimeUnit.Hour => time => Whole(time / Hour),
        _ => null,
    };

    private static Func<long, long>? OfDay(TimeUnit unit) => unit switch
    {
        TimeUnit.Day => day => CivilDate.Of(day).Day,
        TimeUnit.Week => day => CivilDate.Of(day).IsoWeek,
        TimeUnit.Month => day => CivilDate.Of(day).Month,
        TimeUnit.Quarter => day => (CivilDate.Of(day).Month + 2) / 3,
        TimeUnit.Year => day => CivilDate.Of(day).SignedYear,
        TimeUnit.Decade => day => FloorDivide(CivilDate.Of(day).Year, 10),
        TimeUnit.Century => day => CivilDate.Of(day).Century,
        TimeUnit.Millennium => day => CivilDate.Of(day).Century is var century && century > 0 ? (century + 9) / 10 : (century - 9) / 10,
        TimeUnit.DayOfWeek => day => CivilDate.DayOfWeek(day),
        TimeUnit.IsoDayOfWeek => day => CivilDate.IsoDayOfWeek(day),
        TimeUnit.DayOfYear => day => CivilDate.Of(day).DayOfYear,
        TimeUnit.IsoYear => day => new CivilDate(CivilDate.Of(day).IsoYear, 1, 1).SignedYear,
        TimeUnit.Julian => day => day + CivilDate.JulianEpoch,
        TimeUnit.Epoch => day => (day - DayOf(UnixEpoch)) * (Day / Second),
        _ => null,
    };

    private static Numeric OfOffset(TimeUnit unit, int offset) =>
        Whole(unit == TimeUnit.Timezone ? offset : unit == TimeUnit.TimezoneHour ? offset / 3600 : offset / 60 % 60);

    private static Func<int, Numeric>? OfDate(TimeUnit unit, CallContext call) =>
        OfDay(unit) is { } field ? date => IsFinite(date) ? Whole(field(date)) : OfInfinity(unit, date) : null;

    private static Func<long, Numeric>? OfTimestamp(TimeUnit unit, Zone? zone)
    {
        var (clock, calendar) = (OfClock(unit), OfDay(unit));
        return unit >= TimeUnit.Timezone && zone is null ? null : time =>
        {
            if (!IsFinite(time))
            {
                return OfInfinity(unit, time);
            }

            var local = zone?.ToLocal(time) ?? time;
            return clock is not null ? clock(TimeOf(local))
                : unit == TimeUnit.Epoch ? NumericMath.From((Int128)time - UnixEpoch, 6)
                : unit == TimeUnit.Julian
                    ? NumericMath.Add(Whole(calendar!(DayOf(local))), NumericMath.Divide(Whole(TimeOf(local)), Whole(Day)))
                : calendar is not null ? Whole(calendar(DayOf(local)))
                : OfOffset(unit, zone!.At(time).Offset);
        };
    }

    private static Func<long, Numeric>? OfZonedTime(TimeUnit unit) =>
        unit >= TimeUnit.Timezone ? time => OfOffset(unit, ZonedTime.Unpack(time).Offset)
        : unit == TimeUnit.Epoch ? time => new Numeric(ZonedTime.Unpack(time).Utc, 6)
        : OfClock(unit) is { } clock ? time => clock(ZonedTime.Unpack(time).Time)
        : null;

    private static Func<Interval, Numeric>? OfInterval(TimeUnit unit) => unit switch
    {
        <= TimeUnit.Hour when OfClock(unit) is { } clock => span => clock(span.Microseconds),
        TimeUnit.Day => span => Whole(span.Days),
        TimeUnit.Month => span => Whole(span.Months % 12),
        TimeUnit.Quarter => span => Whole((span.Months % 12 / 3) + 1),
        >= TimeUnit.Year and <= TimeUnit.Millennium => span => Whole(span.Months / unit.Length().Months),

        // A year is 365.25 days here, which is 5.25 more than its twelve months.
        TimeUnit.Epoch => span => NumericMath.From(span.Span + Math.BigMul(span.Months / 12, 126 * Hour), 6),
        _ => null,
    };
}
