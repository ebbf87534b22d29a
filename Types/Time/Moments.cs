namespace Granary.Types;

/// <summary>The units and limits of dates and timestamps, which count days and microseconds from 2000-01-01.</summary>
public static class Moments
{
    public const long Second = 1_000_000;
    public const long Minute = 60 * Second;
    public const long Hour = 60 * Minute;
    public const long Day = Interval.MicrosecondsPerDay;
    public const long UnixEpoch = -10_957 * Day;

    /// <summary>The day after the last that a timestamp can fall on.</summary>
    public const int TimestampEndDay = 106_751_983;

    private const int DateEndDay = 2_145_031_949;

    public static long From(DateTimeOffset time) => ((time.UtcTicks - DateTimeOffset.UnixEpoch.UtcTicks) / 10) + UnixEpoch;

    public static bool IsFinite(long timestamp) => timestamp is not (long.MinValue or long.MaxValue);

    public static bool IsFinite(int date) => date is not (int.MinValue or int.MaxValue);

    public static bool IsDate(long day) => day is >= -CivilDate.JulianEpoch and < DateEndDay;

    public static bool IsTimestamp(Int128 microseconds) =>
        microseconds >= -CivilDate.JulianEpoch * Day && microseconds < TimestampEndDay * Day;

    public static int CheckDate(long day) => IsDate(day) ? (int)day : throw OutOfRange("date");

    public static long CheckTimestamp(Int128 microseconds) =>
        IsTimestamp(microseconds) ? (long)microseconds : throw OutOfRange("timestamp");

    public static SqlException OutOfRange(string type) => new(SqlState.DatetimeFieldOverflow, $"{type} out of range");

    public static long FloorDivide(long value, long divisor) => (value / divisor) - (value % divisor < 0 ? 1 : 0);

    public static long Floor(long value, long unit) => FloorDivide(value, unit) * unit;

    public static long DayOf(long timestamp) => FloorDivide(timestamp, Day);

    public static long TimeOf(long timestamp) => timestamp - Floor(timestamp, Day);

    public static int ToDate(long timestamp) => IsFinite(timestamp) ? (int)DayOf(timestamp) : timestamp < 0 ? int.MinValue : int.MaxValue;

    public static long FromDate(int date) =>
        !IsFinite(date) ? date < 0 ? long.MinValue : long.MaxValue
        : date < TimestampEndDay ? date * Day
        : throw new SqlException(SqlState.DatetimeFieldOverflow, "date out of range for timestamp");

    /// <summary>Rounds to this many digits of a second, halves away from zero.</summary>
    public static long Round(long microseconds, int precision)
    {
        var unit = Numeric.PowersOfTen[6 - Math.Min(precision, 6)];
        return IsFinite(microseconds) ? NumericMath.Quotient(microseconds, unit) * unit : microseconds;
    }

    /// <summary>Adds months and days on the zone's calendar, then the time that passes.</summary>
    public static long Add(long timestamp, Interval span, Zone zone)
    {
        if (!IsFinite(timestamp))
        {
            return timestamp;
        }

        if (span.Months != 0)
        {
            var local = zone.ToLocal(timestamp);
            timestamp =
                zone.ToUtc(CheckTimestamp(Math.BigMul(CivilDate.Of(DayOf(local)).AddMonths(span.Months).Number, Day) + TimeOf(local)));
        }

        if (span.Days != 0)
        {
            timestamp = zone.ToUtc(CheckTimestamp(Math.BigMul(span.Days, Day) + zone.ToLocal(timestamp)));
        }

        return CheckTimestamp((Int128)timestamp + span.Microseconds);
    }
}

/// <summary>A time of day with its offset in seconds east of UTC.</summary>
public readonly record struct ZonedTime(long Time, int Offset)
{
    private const int OffsetBits = 21;
    private const int OffsetBias = 1 << (OffsetBits - 1);

    public long Utc => Time - (Offset * Moments.Second);

    /// <summary>One integer that has the type's order: by the time in UTC, then from east to west.</summary>
    public long Packed => (Utc << OffsetBits) + OffsetBias - Offset;

    public static ZonedTime Unpack(long packed)
    {
        var offset = OffsetBias - (int)(packed & ((1 << OffsetBits) - 1));
        return new ZonedTime((packed >> OffsetBits) + (offset * Moments.Second), offset);
    }
}
