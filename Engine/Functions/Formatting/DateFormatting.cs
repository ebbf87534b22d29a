using System.Globalization;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Formatting;

/// <summary><c>to_char</c>, <c>to_date</c> and <c>to_timestamp</c> for dates and times.</summary>
internal sealed class DateFormatting : IFunctionFamily
{
    public static string OrdinalSuffix(string digits, bool isUpper)
    {
        var suffix = digits is [.., '1', _] ? "th" : digits[^1] switch { '1' => "st", '2' => "nd", '3' => "rd", _ => "th" };
        return isUpper ? suffix.ToUpperInvariant() : suffix;
    }

    public void Register(FunctionSet set)
    {
        AddToChar(set, Timestamp, (time, _) => Moments.IsFinite(time) ? Fields.Of(time, null) : null);
        AddToChar(set, TimestampTz, (time, call) =>
            Moments.IsFinite(time) ? Fields.Of(call.Format.Zone.ToLocal(time), call.Format.Zone.At(time)) : null);
        AddToChar(set, BuiltinTypes.Interval, (span, _) =>
            new Fields(new(span.Months / 12, span.Months % 12, span.Days), span.Microseconds, null, true));
        set.Add("to_date", Text, Text, Date, (text, template) =>
            new DateTemplateReader(text.ToString()).Read(DateTemplate.Parse(template)).Day).Stable();
        set.Add("to_timestamp", Text, Text, TimestampTz, (text, template, call) =>
        {
            var (day, time, zone) = new DateTemplateReader(text.ToString()).Read(DateTemplate.Parse(template));
            return (zone ?? call.Format.Zone).ToUtc(Moments.FromDate(day) + time);
        }).Stable();
    }

    private static void AddToChar<T>(FunctionSet set, SqlType<T> type, Func<T, CallContext, Fields?> split)
        where T : struct => set.AddKernel("to_char", [type, Text], Text, (arguments, count, call) =>
        {
            var (values, templates) = (new Argument<T>(arguments[0]), new Argument<Bytes>(arguments[1]));
            (Bytes Text, DateTemplatePart[] Parts) last = (default, []);
            return Lifting.Nullable<Bytes>(arguments, count, row =>
            {
                last = last.Text.Equals(templates[row]) ? last : (templates[row], DateTemplate.Parse(templates[row]));
                return last.Text.Length > 0 && split(values[row], call) is { } fields
                    ? Bytes.From(string.Concat(last.Parts.Select(fields.Print)))
                    : null;
            });
        }).Stable();

    private sealed record Fields(CivilDate Date, long Time, ZoneState? Zone, bool IsInterval)
    {
        private long Hour => Time / Moments.Hour;

        private int Offset => Zone?.Offset ?? 0;

        private int DayOfYear => IsInterval ? (((Date.Year * 12) + Date.Month) * 30) + Date.Day : Date.DayOfYear;

        public static Fields Of(long local, ZoneState? zone) => new(CivilDate.Of(Moments.DayOf(local)), Moments.TimeOf(local), zone, false);

        public string Print(DateTemplatePart part)
        {
            if (part.Keyword is not { } keyword)
            {
                return part.Text;
            }

            if (Number(keyword) is var (value, width))
            {
                var digits = value.ToString(
                    $"D{(part.IsFilled || keyword is "MS" or "US" or ['F', ..] ? width : 0)}", CultureInfo.InvariantCulture);
                digits = keyword == "Y,YYY" ? $"{value / 1000},{value % 1000:000}" : digits;
                return part.Ordinal.Length == 0 ? digits : digits + OrdinalSuffix(digits, part.Ordinal == "TH");
            }

            var word = Word(keyword, part.IsFilled)
                .PadRight(!part.IsFilled ? 0 : keyword is "MONTH" or "DAY" ? 9 : keyword == "RM" ? 4 : 0);
            return char.IsLower(part.Text[0]) ? word.ToLowerInvariant() : part.Text == keyword ? word.ToUpperInvariant() : word;
        }

        private (long Value, int Width)? Number(string keyword) => keyword switch
        {
            "HH" or "HH12" => (Hour % 12 == 0 ? 12 : Hour % 12, 2),
            "HH24" => (Hour, 2),
            "MI" => (Time / Moments.Minute % 60, 2),
            "SS" => (Time / Moments.Second % 60, 2),
            "SSSS" or "SSSSS" => (Time / Moments.Second, 0),
            "MS" => Number("FF3"),
            "US" => Number("FF6"),
            ['F', 'F', var digits] => (Time % Moments.Second / Types.Numeric.PowersOfTen['6' - digits], digits - '0'),
            "MM" => (Date.Month, 2),
            "DD" => (Date.Day, 2),
            "DDD" => (DayOfYear, 3),
            "IDDD" => (Date.Number - CivilDate.IsoYearStart(Date.IsoYear) + 1, 3),
            "D" when !IsInterval => (CivilDate.DayOfWeek(Date.Number) + 1, 1),
            "ID" when !IsInterval => (CivilDate.IsoDayOfWeek(Date.Number), 1),
            "WW" => (((DayOfYear - 1) / 7) + 1, 2),
            "IW" => (Date.IsoWeek, 2),
            "W" => (((Date.Day - 1) / 7) + 1, 1),
            "Q" => (((Date.Month - 1) / 3) + 1, 1),
            "CC" => (IsInterval ? Date.Year / 100 : Date.Century, 2),
            "J" => (Date.Number + CivilDate.JulianEpoch, 0),
            ['Y', ..] or "I" or ['I', 'Y', ..] => Year(keyword[0] == 'I' ? Date with { Year = Date.IsoYear } : Date, keyword.Length),
            _ => null,
        };

        private (long Value, int Width) Year(CivilDate date, int digits) =>
            ((IsInterval ? date.Year : date.YearOfEra) % (digits < 4 ? Types.Numeric.PowersOfTen[digits] : long.MaxValue), digits);

        private string Word(string keyword, bool isFilled) => keyword switch
        {
            "FX" => "",
            "AM" or "PM" => Hour % 24 >= 12 ? "PM" : "AM",
            "A.M." or "P.M." => Hour % 24 >= 12 ? "P.M." : "A.M.",
            "RM" => Date is { Year: 0, Month: 0 }
                ? ""
                : DateTemplate.RomanMonths[(Date.Month + (Date.Month < 0 || (Date.Month == 0 && Date.Year < 0) ? 12 : 11)) % 12],
            _ when IsInterval =>
                throw new SqlException(SqlState.InvalidDatetimeFormat, "invalid format specification for an interval value"),
            "AD" or "BC" => Date.Year > 0 ? "AD" : "BC",
            "A.D." or "B.C." => Date.Year > 0 ? "A.D." : "B.C.",
            "MONTH" => CivilDate.MonthNames[Date.Month - 1],
            "DAY" => CivilDate.DayNames[CivilDate.DayOfWeek(Date.Number)],
            "MON" => Word("MONTH", isFilled)[..3],
            "DY" => Word("DAY", isFilled)[..3],
            "TZ" => Zone?.Abbreviation ?? "",
            "TZM" => $"{Math.Abs(Offset) / 60 % 60:00}",
            _ => (Offset < 0 ? "-" : "+") + $"{Math.Abs(Offset) / 3600}".PadLeft(isFilled ? 2 : 0, '0')
                + (keyword == "OF" && Offset % 3600 != 0 ? ":" + Word("TZM", isFilled) : ""),
        };
    }
}
