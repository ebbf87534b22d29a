namespace Granary.Types;

/// <summary>A day of the proleptic Gregorian calendar. Year zero is 1 BC, and day numbers count from 2000-01-01.</summary>
public readonly record struct CivilDate(int Year, int Month, int Day)
{
    /// <summary>The Julian day of day zero.</summary>
    public const int JulianEpoch = 2_451_545;

    internal const int DaysPerCycle = 146_097;

    // The arithmetic counts years from March, which puts the leap day last.
    private const int DaysBeforeMarch = 60;

    public static IReadOnlyList<string> MonthNames { get; } =
        ["January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"];

    public static IReadOnlyList<string> DayNames { get; } = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

    public long Number
    {
        get
        {
            var year = Year - 2000L - (Month <= 2 ? 1 : 0);
            var dayOfYear = (((153 * ((Month + 9) % 12)) + 2) / 5) + Day - 1;
            return (year * 365) + (year >> 2) - Moments.FloorDivide(year, 100) + Moments.FloorDivide(year, 400) + dayOfYear
                + DaysBeforeMarch;
        }
    }

    public bool IsValid => Month is >= 1 and <= 12 && Day >= 1 && Day <= DaysInMonth;

    public int DaysInMonth => Month == 2
        ? Year % 4 == 0 && (Year % 100 != 0 || Year % 400 == 0) ? 29 : 28
        : Month is 4 or 6 or 9 or 11 ? 30 : 31;

    public int DayOfYear => (int)(Number - new CivilDate(Year, 1, 1).Number) + 1;

    /// <summary>The year as it is written, before or after Christ.</summary>
    public int YearOfEra => Year > 0 ? Year : 1 - Year;

    /// <summary>The year with those before Christ negative, so that none is zero.</summary>
    public int SignedYear => Year > 0 ? Year : Year - 1;

    public int Century => Year > 0 ? (Year + 99) / 100 : -((YearOfEra + 99) / 100);

    public int IsoYear => Thursday.Year;

    public int IsoWeek => (Thursday.DayOfYear + 6) / 7;

    private CivilDate Thursday => Of(Number + 4 - IsoDayOfWeek(Number));

    public static CivilDate Of(long number)
    {
        var cycle = Moments.FloorDivide(number - DaysBeforeMarch, DaysPerCycle);
        var dayOfCycle = (uint)(number - DaysBeforeMarch - (cycle * DaysPerCycle));
        var year = (dayOfCycle - (dayOfCycle / 1460) + (dayOfCycle / 36_524) - (dayOfCycle / 146_096)) / 365;
        var dayOfYear = dayOfCycle - ((365 * year) + (year / 4) - (year / 100));
        var month = ((5 * dayOfYear) + 2) / 153;
        var day = dayOfYear - (((153 * month) + 2) / 5) + 1;
        return new CivilDate((int)(2000 + (cycle * 400) + year + (month / 10)), (int)((month + 2) % 12) + 1, (int)day);
    }

    /// <summary>From 0 for Sunday.</summary>
    public static int DayOfWeek(long number) => (int)(((number % 7) + 13) % 7);

    /// <summary>From 1 for Monday.</summary>
    public static int IsoDayOfWeek(long number) => DayOfWeek(number - 1) + 1;

    /// <summary>The number of the Monday of an ISO year's first week.</summary>
    public static long IsoYearStart(int year)
    {
        var fourth = new CivilDate(year, 1, 4).Number;
        return fourth + 1 - IsoDayOfWeek(fourth);
    }

    public CivilDate AddMonths(int months)
    {
        var total = (Year * 12L) + Month - 1 + months;
        var year = Moments.FloorDivide(total, 12);
        var first = new CivilDate((int)year, (int)(total - (year * 12)) + 1, 1);
        return first with { Day = Math.Min(Day, first.DaysInMonth) };
    }
}
