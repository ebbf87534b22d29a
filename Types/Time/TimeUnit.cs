namespace Granary.Types;

/// <summary>The units of intervals, from the smallest, and then the other fields that can be extracted.</summary>
public enum TimeUnit
{
    Microsecond,
    Millisecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
    Decade,
    Century,
    Millennium,
    Epoch,
    DayOfWeek,
    IsoDayOfWeek,
    DayOfYear,
    IsoYear,
    Julian,
    Timezone,
    TimezoneHour,
    TimezoneMinute,
}

public static class TimeUnits
{
    /// <summary>The unit that a word in lower case names. As in PostgreSQL, only its first ten letters count.</summary>
    public static TimeUnit? Find(string word) => word[..Math.Min(word.Length, 10)] switch
    {
        "us" or "usec" or "usecs" or "usecond" or "useconds" or "microsecon" => TimeUnit.Microsecond,
        "ms" or "msec" or "msecs" or "msecond" or "mseconds" or "millisecon" => TimeUnit.Millisecond,
        "s" or "sec" or "secs" or "second" or "seconds" => TimeUnit.Second,
        "m" or "min" or "mins" or "minute" or "minutes" => TimeUnit.Minute,
        "h" or "hr" or "hrs" or "hour" or "hours" => TimeUnit.Hour,
        "d" or "day" or "days" => TimeUnit.Day,
        "w" or "week" or "weeks" => TimeUnit.Week,
        "mon" or "mons" or "month" or "months" => TimeUnit.Month,
        "qtr" or "quarter" => TimeUnit.Quarter,
        "y" or "yr" or "yrs" or "year" or "years" => TimeUnit.Year,
        "dec" or "decs" or "decade" or "decades" => TimeUnit.Decade,
        "c" or "cent" or "century" or "centuries" => TimeUnit.Century,
        "mil" or "mils" or "millennia" or "millennium" => TimeUnit.Millennium,
        "epoch" => TimeUnit.Epoch,
        "dow" => TimeUnit.DayOfWeek,
        "isodow" => TimeUnit.IsoDayOfWeek,
        "doy" => TimeUnit.DayOfYear,
        "isoyear" => TimeUnit.IsoYear,
        "j" or "jd" or "julian" => TimeUnit.Julian,
        "timezone" => TimeUnit.Timezone,
        "timezone_h" => TimeUnit.TimezoneHour,
        "timezone_m" => TimeUnit.TimezoneMinute,
        _ => null,
    };

    /// <summary>The length of a unit up to a millennium.</summary>
    public static Interval Length(this TimeUnit unit) => unit switch
    {
        <= TimeUnit.Hour => new Interval(0, 0, ((ReadOnlySpan<long>)[1, 1000, Moments.Second, Moments.Minute, Moments.Hour])[(int)unit]),
        <= TimeUnit.Week => new Interval(0, unit == TimeUnit.Day ? 1 : 7, 0),
        _ => new Interval(((ReadOnlySpan<int>)[1, 3, 12, 120, 1200, 12_000])[unit - TimeUnit.Month], 0, 0),
    };
}
