using System.Globalization;
using System.Text.RegularExpressions;

namespace Granary.Types;

/// <summary>A zone described as in POSIX, such as <c>CET-1CEST,M3.5.0,M10.5.0/3</c>. Its offsets count west of UTC.</summary>
internal sealed class PosixZone(string name, ZoneState standard, ZoneState? summer, Func<int, long> start, Func<int, long> end) : Zone(name)
{
    private const int MaxHours = 167;
    private const string Clock = @"[+-]?[0-9]{1,3}(:[0-5]?[0-9]){0,2}";
    private const string Rule = $@",(?<day>M(1[0-2]|[1-9])\.[1-5]\.[0-6]|J?[0-9]{{1,3}})(/(?<time>{Clock})|(?<time>))";

    private static readonly Regex Form = new(
        $@"^(<(?<std>[^>]*)>|(?<std>[^0-9,+\-<]*))(?<west>{Clock})"
        + $@"((<(?<dst>[^>]*)>|(?<dst>[^0-9,+\-<:]+))(?<summer>{Clock})?({Rule}{Rule})?)?\z");

    public static PosixZone? Parse(string text)
    {
        var match = Form.Match(text);
        var parts = match.Groups;
        if (!match.Success || Math.Max(Math.Abs(Seconds(parts["west"].Value)), Math.Abs(Seconds(parts["summer"].Value))) > MaxHours * 3600)
        {
            return null;
        }

        var standard = new ZoneState(-Seconds(parts["west"].Value), parts["std"].Value);
        var summerOffset = parts["summer"].Success ? -Seconds(parts["summer"].Value) : standard.Offset + 3600;
        var summer = parts["dst"].Success ? new ZoneState(summerOffset, parts["dst"].Value) : null;
        var (days, times) = (parts["day"].Captures, parts["time"].Captures);
        return days.Count == 0
            ? new PosixZone(text, standard, summer, Change("M3.2.0", ""), Change("M11.1.0", ""))
            : new PosixZone(text, standard, summer, Change(days[0].Value, times[0].Value), Change(days[1].Value, times[1].Value));
    }

    public override ZoneState At(long utc)
    {
        if (summer is null)
        {
            return standard;
        }

        var year = CivilDate.Of(Moments.DayOf(utc)).Year;
        var (from, to) = (start(year) - (standard.Offset * Moments.Second), end(year) - (summer.Offset * Moments.Second));
        return (from < to ? utc >= from && utc < to : utc >= from || utc < to) ? summer : standard;
    }

    private static int[] Numbers(string text, char separator) =>
        [.. text.Split(separator, StringSplitOptions.RemoveEmptyEntries).Select(part => int.Parse(part, CultureInfo.InvariantCulture))];

    private static int Seconds(string clock) =>
        Numbers(clock.TrimStart('-'), ':').Zip([3600, 60, 1], (count, unit) => count * unit).Sum() * (clock.StartsWith('-') ? -1 : 1);

    // The local time of a change, by year.
    private static Func<int, long> Change(string day, string time)
    {
        var numbers = Numbers(day.TrimStart('M', 'J'), '.');
        var timeOfDay = time.Length == 0 ? 2 * Moments.Hour : Seconds(time) * Moments.Second;
        return year => timeOfDay + (Moments.Day * day[0] switch
        {
            'M' => Weekday(new CivilDate(year, numbers[0], 1), numbers[1], numbers[2]),
            'J' => (CivilDate.Of(new CivilDate(2001, 1, numbers[0]).Number) with { Year = year }).Number,
            _ => new CivilDate(year, 1, 1).Number + numbers[0],
        });
    }

    private static long Weekday(CivilDate month, int week, int weekday)
    {
        var days = ((weekday - CivilDate.DayOfWeek(month.Number) + 7) % 7) + ((week - 1) * 7);
        return month.Number + (days < month.DaysInMonth ? days : days - 7);
    }
}
