namespace Granary.Types;

/// <summary>Dates and times as text, in each DateStyle.</summary>
public static class DateTimeWriter
{
    public static void WriteTime(long time, ByteWriter into)
    {
        into.WritePadded(Math.Abs(time / Moments.Hour), 2);
        into.Write((byte)':');
        into.WritePadded(Math.Abs(time / Moments.Minute % 60), 2);
        into.Write((byte)':');
        WriteSeconds(Math.Abs(time % Moments.Minute), 2, into);
    }

    public static void WriteOffset(int offset, ByteWriter into)
    {
        into.Write(offset < 0 ? (byte)'-' : (byte)'+');
        WriteTime(offset * Moments.Second, into);
        into.Length -= offset % 3600 == 0 ? 6 : offset % 60 == 0 ? 3 : 0;
    }

    internal static void WriteSeconds(long microseconds, int width, ByteWriter into)
    {
        into.WritePadded(microseconds / Moments.Second, width);
        if (microseconds % Moments.Second != 0)
        {
            into.Write((byte)'.');
            into.WritePadded(microseconds % Moments.Second, 6);
            into.Length = into.Written.TrimEnd((byte)'0').Length;
        }
    }

    internal static void WriteDate(long day, ByteWriter into, FormatSettings settings)
    {
        var date = CivilDate.Of(day);
        WriteNumbers(date, into, settings);
        into.Write(date.Year > 0 ? default : " BC"u8);
    }

    internal static void WriteTimestamp(long local, ZoneState? zone, ByteWriter into, FormatSettings settings)
    {
        var day = Moments.DayOf(local);
        var date = CivilDate.Of(day);
        if (settings.DateStyle == DateStyle.Postgres)
        {
            var (weekday, month) = (CivilDate.DayNames[CivilDate.DayOfWeek(day)][..3], CivilDate.MonthNames[date.Month - 1][..3]);
            into.WriteUtf8(settings.DateOrder == DateOrder.Dmy ? $"{weekday} {date.Day:00} {month}" : $"{weekday} {month} {date.Day:00}");
        }
        else
        {
            WriteNumbers(date, into, settings);
        }

        into.Write((byte)' ');
        WriteTime(Moments.TimeOf(local), into);
        if (settings.DateStyle == DateStyle.Postgres)
        {
            into.Write((byte)' ');
            into.WritePadded(date.YearOfEra, 4);
        }

        if (zone is not null && settings.DateStyle == DateStyle.Iso)
        {
            WriteOffset(zone.Offset, into);
        }
        else if (zone is not null)
        {
            into.Write((byte)' ');
            into.WriteUtf8(zone.Abbreviation);
        }

        into.Write(date.Year > 0 ? default : " BC"u8);
    }

    private static void WriteNumbers(CivilDate date, ByteWriter into, FormatSettings settings)
    {
        var isIso = settings.DateStyle == DateStyle.Iso;
        var separator = (byte)(settings.DateStyle == DateStyle.Sql ? '/' : settings.DateStyle == DateStyle.German ? '.' : '-');
        var (first, second, third) = isIso ? (date.YearOfEra, date.Month, date.Day)
            : settings.DateStyle == DateStyle.German || settings.DateOrder == DateOrder.Dmy ? (date.Day, date.Month, date.YearOfEra)
            : (date.Month, date.Day, date.YearOfEra);
        into.WritePadded(first, isIso ? 4 : 2);
        into.Write(separator);
        into.WritePadded(second, 2);
        into.Write(separator);
        into.WritePadded(third, isIso ? 2 : 4);
    }
}
