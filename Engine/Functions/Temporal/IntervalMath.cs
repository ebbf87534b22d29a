namespace Granary.Engine.Functions.Temporal;

internal static class IntervalMath
{
    public static Interval Make(Int128 months, Int128 days, Int128 microseconds) =>
        months == (int)months && days == (int)days && microseconds == (long)microseconds
            ? new Interval((int)months, (int)days, (long)microseconds)
            : throw Moments.OutOfRange("interval");

    public static Interval Add(Interval a, Interval b) =>
        Make((long)a.Months + b.Months, (long)a.Days + b.Days, (Int128)a.Microseconds + b.Microseconds);

    public static Interval Negate(Interval value) => Make(-(long)value.Months, -(long)value.Days, -(Int128)value.Microseconds);

    public static Interval Multiply(Interval value, double factor) =>
        Spill(value.Months * factor, value.Days * factor, value.Microseconds * factor);

    public static Interval Divide(Interval value, double divisor) => divisor == 0
        ? throw NumericMath.DivisionByZero()
        : Spill(value.Months / divisor, value.Days / divisor, value.Microseconds / divisor);

    public static Interval Between(long end, long start) => Moments.IsFinite(end) && Moments.IsFinite(start)
        ? JustifyHours(Make(0, 0, (Int128)end - start))
        : throw new SqlException(SqlState.DatetimeFieldOverflow, "cannot subtract infinite timestamps");

    public static Interval JustifyHours(Interval value)
    {
        var (days, time) = Int128.DivRem((value with { Months = 0 }).Span, Moments.Day);
        return Make(value.Months, days, time);
    }

    public static Interval JustifyDays(Interval value)
    {
        var (months, days) = Math.DivRem((value.Months * 30L) + value.Days, 30);
        return Make(months, days, value.Microseconds);
    }

    public static Interval Justify(Interval value)
    {
        var (days, time) = Int128.DivRem(value.Span, Moments.Day);
        return Make(days / 30, days % 30, time);
    }

    /// <summary>The difference of two local times, field by field.</summary>
    public static Interval Age(long end, long start)
    {
        if (end < start)
        {
            return Negate(Age(start, end));
        }

        var (to, from) =
            (CivilDate.Of(Moments.DayOf(Moments.CheckTimestamp(end))), CivilDate.Of(Moments.DayOf(Moments.CheckTimestamp(start))));
        var time = Moments.TimeOf(end) - Moments.TimeOf(start);
        var days = to.Day - from.Day - (time < 0 ? 1 : 0);
        var months = ((to.Year - from.Year) * 12) + to.Month - from.Month - (days < 0 ? 1 : 0);
        return new Interval(months, days < 0 ? days + from.DaysInMonth : days, Moments.TimeOf(time));
    }

    // Fractions of months become days, and fractions of days become time.
    private static Interval Spill(double months, double days, double microseconds)
    {
        const int SecondsPerDay = 86_400;
        var monthDays = ToMillionths((months - Math.Truncate(months)) * 30);
        var seconds = ToMillionths((days - Math.Truncate(days) + monthDays - Math.Truncate(monthDays)) * SecondsPerDay);
        var time = Math.Round(microseconds + (seconds % SecondsPerDay * Moments.Second));
        return double.IsFinite(time)
            ? Make((Int128)months, (Int128)(Math.Truncate(days) + Math.Truncate(monthDays) + Math.Truncate(seconds / SecondsPerDay)),
                (Int128)time)
            : throw Moments.OutOfRange("interval");

        static double ToMillionths(double value) => Math.Round(value * 1e6) / 1e6;
    }
}
