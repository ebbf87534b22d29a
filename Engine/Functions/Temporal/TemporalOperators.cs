using static Granary.Engine.Functions.CastContext;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Temporal;

/// <summary>Arithmetic on dates and times, and the casts among them.</summary>
internal sealed class TemporalOperators : IFunctionFamily
{
    private static readonly SqlType<Interval> Span = BuiltinTypes.Interval;

    /// <summary>The zone on whose calendar values of a type lie.</summary>
    public static Zone ZoneOf(SqlType type, CallContext call) => type == TimestampTz ? call.Format.Zone : Zone.Utc;

    public static long ToTimeTz(long utc, Zone zone) => new ZonedTime(Moments.TimeOf(zone.ToLocal(utc)), zone.At(utc).Offset).Packed;

    public void Register(FunctionSet set)
    {
        AddShift(set, Timestamp, Timestamp, (time, span, _) => Moments.Add(time, span, Zone.Utc));
        AddShift(set, TimestampTz, TimestampTz, (time, span, call) => Moments.Add(time, span, call.Format.Zone));
        AddShift(set, Date, Timestamp, (date, span, _) => Moments.Add(Moments.FromDate(date), span, Zone.Utc));
        AddShift(set, Time, Time, (time, span, _) => Wrap(time, span));
        AddShift(set, TimeTz, TimeTz, (time, span, _) =>
            (ZonedTime.Unpack(time) with { Time = Wrap(ZonedTime.Unpack(time).Time, span) }).Packed);
        AddBothWays(set, "+", Date, Integer, Date, (date, days) => AddDays(date, days));
        AddBothWays(set, "+", Date, Time, Timestamp, AtTime);
        AddBothWays(set, "+", Date, TimeTz, TimestampTz, (date, time) => AtTime(date, ZonedTime.Unpack(time).Utc));
        AddBothWays(set, "*", Span, BuiltinTypes.Double, Span, IntervalMath.Multiply);
        set.Add("-", Date, Integer, Date, (date, days) => AddDays(date, -(long)days));
        set.Add("-", Date, Date, Integer, (a, b) => Moments.IsFinite(a) && Moments.IsFinite(b)
            ? a - b
            : throw new SqlException(SqlState.DatetimeFieldOverflow, "cannot subtract infinite dates"));
        set.Add("-", Timestamp, Timestamp, Span, IntervalMath.Between);
        set.Add("-", TimestampTz, TimestampTz, Span, IntervalMath.Between);
        set.Add("-", Time, Time, Span, (a, b) => new Interval(0, 0, a - b));
        set.Add("+", Span, Span, Span, IntervalMath.Add);
        set.Add("-", Span, Span, Span, (a, b) =>
            IntervalMath.Make((long)a.Months - b.Months, (long)a.Days - b.Days, (Int128)a.Microseconds - b.Microseconds));
        set.Add("-", Span, Span, IntervalMath.Negate);
        set.Add("/", Span, BuiltinTypes.Double, Span, IntervalMath.Divide);
        AddCasts(set);
    }

    private static void AddCasts(FunctionSet set)
    {
        set.Add("timestamp", Date, Timestamp, Moments.FromDate).AsCast(Implicit);
        set.Add("timestamp", TimestampTz, Timestamp, (time, call) => call.Format.Zone.ToLocal(time)).Stable().AsCast(Assignment);
        set.Add("timestamp", Date, Time, Timestamp, AtTime);
        set.Add("timestamptz", Date, TimestampTz, (date, call) => call.Format.Zone.ToUtc(Moments.FromDate(date))).Stable().AsCast(Implicit);
        set.Add("timestamptz", Timestamp, TimestampTz, (time, call) => call.Format.Zone.ToUtc(time)).Stable().AsCast(Implicit);
        set.Add("timestamptz", Date, Time, TimestampTz, (date, time, call) => call.Format.Zone.ToUtc(AtTime(date, time))).Stable();
        set.Add("timestamptz", Date, TimeTz, TimestampTz, (date, time) => AtTime(date, ZonedTime.Unpack(time).Utc));
        foreach (var type in new[] { Timestamp, TimestampTz })
        {
            set.AddKernel("date", [type], Date, (arguments, _, call) => LocalTimes(arguments[0], call).Map<long, int>(Moments.ToDate))
                .StableIf(type == TimestampTz).AsCast(Assignment);
            set.AddNullable<long,
            long>("time", type, Time, (time, call) => Moments.IsFinite(time) ? Moments.TimeOf(ZoneOf(type, call).ToLocal(time)) : null)
                .StableIf(type == TimestampTz).AsCast(Assignment);
        }

        set.Add("time", Span, Time, span => Wrap(0, span)).AsCast(Assignment);
        set.Add("time", TimeTz, Time, time => ZonedTime.Unpack(time).Time).AsCast(Assignment);
        set.Add("interval", Time, Span, time => new Interval(0, 0, time)).AsCast(Implicit);
        set.Add("timetz", Time, TimeTz, (time, call) => new ZonedTime(time, call.Format.Zone.At(call.Format.Now).Offset).Packed)
            .Stable().AsCast(Implicit);
        set.AddNullable<long,
        long>("timetz", TimestampTz, TimeTz, (time, call) => Moments.IsFinite(time) ? ToTimeTz(time, call.Format.Zone) : null)
            .Stable().AsCast(Assignment);

        static Column LocalTimes(Column times, CallContext call) =>
            ZoneOf(call.ArgumentTypes[0], call) is var zone && zone != Zone.Utc ? times.Map<long, long>(zone.ToLocal) : times;
    }

    private static int AddDays(int date, long days) => Moments.IsFinite(date) ? Moments.CheckDate(date + days) : date;

    private static long AtTime(int date, long time) => Moments.Add(Moments.FromDate(date), new Interval(0, 0, time), Zone.Utc);

    private static long Wrap(long time, Interval span) => Moments.TimeOf(time + (span.Microseconds % Moments.Day));

    private static void AddShift<T>(FunctionSet set, SqlType<T> type, SqlType<long> result, Func<T, Interval, CallContext, long> shift)
        where T : struct
    {
        set.Add("+", type, Span, result, shift).StableIf(type == TimestampTz);
        set.Add("+", Span, type, result, (span, time, call) => shift(time, span, call)).StableIf(type == TimestampTz);
        set.Add("-", type, Span, result, (time, span, call) => shift(time, IntervalMath.Negate(span), call)).StableIf(type == TimestampTz);
    }

    private static void AddBothWays<T1, T2, TResult>(
        FunctionSet set, string symbol, SqlType<T1> first, SqlType<T2> second, SqlType<TResult> result, Func<T1, T2, TResult> body)
        where T1 : struct where T2 : struct where TResult : struct
    {
        set.Add(symbol, first, second, result, body);
        set.Add(symbol, second, first, result, (b, a) => body(a, b));
    }
}
