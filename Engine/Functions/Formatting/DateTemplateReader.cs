using System.Globalization;

namespace Granary.Engine.Functions.Formatting;

/// <summary>Reads text by a date template, as leniently as PostgreSQL does unless the template has <c>FX</c>.</summary>
internal sealed class DateTemplateReader(string text)
{
    private readonly Dictionary<string, int> _fields = [];
    private int _at;
    private int _zoneSign = 1;
    private long _tick = 1;
    private bool _isShortYear;
    private bool _isTwelveHour;
    private bool? _isIso;

    public (int Day, long Time, Zone? Zone) Read(DateTemplatePart[] parts)
    {
        var (isExact, skipped) = (false, 0);
        for (var i = 0; i < parts.Length && _at < text.Length; i++)
        {
            var part = parts[i];
            isExact |= part.Keyword == "FX";
            skipped += !isExact && (part.Keyword is not null || i == 0) ? SkipSpaces() : 0;
            if (part.Keyword is not (null or "FX"))
            {
                var isFollowedByDigit = parts.ElementAtOrDefault(i + 1) is { } next
                    && (next.Keyword is null ? next.Text is [>= '0' and <= '9', ..] : IsNumber(next.Keyword));
                _zoneSign = part.Keyword == "TZH" && skipped > 0 && text[_at - 1] == '-' ? -1 : _zoneSign;
                ReadField(part, isFixedWidth: part.IsFilled && part.Ordinal.Length == 0 && isFollowedByDigit);
                _at = Math.Min(_at + part.Ordinal.Length, text.Length);
                skipped = isExact ? 0 : SkipSpaces();
            }

            foreach (var expected in part.Keyword is null ? part.Text : "")
            {
                var takes = _at < text.Length
                    && (isExact || (char.IsLetterOrDigit(expected) ? skipped <= 0 : !char.IsLetterOrDigit(text[_at])));
                _at += takes ? 1 : 0;
                skipped -= takes ? 0 : 1;
            }
        }

        return (FinishDate(), FinishTime(), FinishZone());
    }

    private static bool IsNumber(string keyword) =>
        keyword is not ("MONTH" or "MON" or "DAY" or "DY" or "RM" or "TZ" or "TZH" or "OF" or "FX" or ['A' or 'B' or 'P', ..]);

    private static SqlException Malformed(string message) => new(SqlState.InvalidDatetimeFormat, message);

    private SqlException Overflow() => new(SqlState.DatetimeFieldOverflow, $"date/time field value out of range: \"{text}\"");

    private int Get(string field) => _fields.GetValueOrDefault(field);

    private int SkipSpaces()
    {
        var count = text.Length - _at - text.AsSpan(_at).TrimStart().Length;
        _at += count;
        return count;
    }

    private void ReadField(DateTemplatePart part, bool isFixedWidth)
    {
        var (keyword, start) = (part.Keyword!, _at);
        bool? isIso = keyword[0] == 'I'
            ? true
            : keyword is ['Y' or 'D' or 'W', ..] and not ("DAY" or "DY") or "MM" or "MON" or "MONTH" or "RM" ? false : null;
        _isIso = isIso is null || _isIso is null || _isIso == isIso
            ? _isIso ?? isIso
            : throw Malformed("invalid combination of date conventions");
        _isTwelveHour |= keyword is "HH" or "HH12" or "AM" or "PM" or "A.M." or "P.M.";
        _tick = keyword is ['F', 'F', var digits] ? (long)Numeric.PowersOfTen['6' - digits] : _tick;
        var (field, value) = keyword switch
        {
            "TZ" or "OF" =>
                throw new SqlException(SqlState.FeatureNotSupported, $"formatting field \"{part.Text}\" is only supported in to_char"),
            "AM" or "PM" => ("PM", Choose(["AM", "PM"])),
            "A.M." or "P.M." => ("PM", Choose(["A.M.", "P.M."])),
            "AD" or "BC" => ("BC", Choose(["AD", "BC"])),
            "A.D." or "B.C." => ("BC", Choose(["A.D.", "B.C."])),
            "MONTH" or "MON" => ("MM", Choose(CivilDate.MonthNames.Select(name => keyword == "MON" ? name[..3] : name)) + 1),
            "DAY" or "DY" => ("D", Choose(CivilDate.DayNames.Select(name => keyword == "DY" ? name[..3] : name)) + 1),
            "RM" => ("MM", Choose(DateTemplate.RomanMonths) + 1),
            "ID" => ("D", (Number(1) % 7) + 1),
            "HH" or "HH12" or "HH24" => ("HH", Number(2)),
            "MS" or "US" or ['F', ..] => ("US", Fraction(keyword == "MS" ? 3 : keyword == "US" ? 6 : keyword[2] - '0')),
            "SSSS" or "SSSSS" => ("SSSS", Number(5)),
            "DDD" or "IDDD" => ("DDD", Number(3)),
            "IW" => ("WW", Number(2)),
            "TZH" or "TZM" => (keyword, Number(2)),
            "Y,YYY" => ("Y", (Number(1) * 1000) + Choose([","]) + Number(3)),
            ['Y', ..] or ['I', ..] => ("Y", Year(Number(keyword.Length))),
            _ => (keyword, Number(keyword.Length)),
        };
        _zoneSign = keyword == "TZH" && text[start] is '+' or '-' ? text[start] == '-' ? -1 : 1 : _zoneSign;
        _fields[field] = Get(field) == 0 || Get(field) == value
            ? value
            : throw Malformed($"conflicting values for \"{part.Text}\" field in formatting string");

        int Choose(IEnumerable<string> names)
        {
            var (index, name) = names.Index().Where(each => text.AsSpan(_at).StartsWith(each.Item, StringComparison.OrdinalIgnoreCase))
                .OrderBy(each => each.Item.Length).LastOrDefault();
            _at += name?.Length ?? throw Malformed($"invalid value \"{text[_at..].Split(' ')[0]}\" for \"{part.Text}\"");
            return index;
        }

        int Number(int width)
        {
            var rest = text.AsSpan(_at);
            var sign = rest is ['+' or '-', ..] ? 1 : 0;
            var length = isFixedWidth
                ? width
                : rest[sign..].IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? sign + end : rest.Length;
            _at += length <= rest.Length ? length : throw Malformed($"source string too short for \"{part.Text}\" formatting field");
            return !System.Numerics.BigInteger.TryParse(
                rest[..length], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
                ? throw Malformed($"invalid value \"{rest[..Math.Min(width, rest.Length)]}\" for \"{part.Text}\"")
                : number >= int.MinValue && number <= int.MaxValue ? (int)number
                : throw new SqlException(SqlState.DatetimeFieldOverflow, $"value for \"{part.Text}\" in source string is out of range");
        }

        int Fraction(int width) => (int)Math.Min(
            Number(width) * Numeric.PowersOfTen[Math.Max(6 - Math.Min(_at - start, keyword == "MS" ? 3 : 6), 0)], int.MaxValue);

        // A year with few digits is the one nearest to 2020.
        int Year(int year)
        {
            _isShortYear = keyword.Length <= 2;
            return keyword.Length >= 4 || _at - start >= 4
                ? year
                : year + (year < 70 ? 2000 : year < 100 ? 1900 : year < 520 ? 2000 : 1000);
        }
    }

    private int FinishDate()
    {
        var sign = Get("BC") == 1 ? -1 : 1;
        var (century, year) = (Get("CC") * sign, Get("Y") * sign);
        year = century != 0 && (year == 0 || _isShortYear)
            ? Math.Sign(century) * (((Math.Abs(century) - 1) * 100) + (year == 0 ? 1 : ((Math.Abs(year) + 99) % 100) + 1))
            : year;
        year += year < 0 ? 1 : 0;
        if (Get("DDD") != 0 && Get("Y") == 0)
        {
            throw Malformed("cannot calculate day of year without year information");
        }

        var dayOfYear = Get("WW") == 0
            ? Get("DDD")
            : ((Get("WW") - 1) * 7) + 1 + (_isIso == true && Get("D") != 0 ? (Get("D") + 5) % 7 : 0);
        var day = Get("W") != 0 ? ((Get("W") - 1) * 7) + 1 : Get("DD");
        var date = new CivilDate(year, Get("MM") == 0 ? 1 : Get("MM"), day == 0 ? 1 : day);
        var number = Get("J") != 0 ? Get("J") - CivilDate.JulianEpoch
            : !date.IsValid ? throw Overflow()
            : dayOfYear == 0 || date.DayOfYear > 1 ? date.Number
            : _isIso == true ? CivilDate.IsoYearStart(year) + dayOfYear - 1
            : CivilDate.Of(date.Number + dayOfYear - 1) is var found && found.Year == year ? found.Number
            : throw Overflow();
        return Moments.CheckDate(number);
    }

    private long FinishTime()
    {
        var hour = !_isTwelveHour ? Get("HH")
            : Get("HH") is >= 1 and <= 12 ? (Get("HH") % 12) + (Get("PM") * 12)
            : throw Malformed($"hour \"{Get("HH")}\" is invalid for the 12-hour clock");
        var seconds = Get("SSSS") != 0 ? Get("SSSS") : (hour * 3600) + (Get("MI") * 60) + Get("SS");
        return (uint)hour > 23 || (uint)Get("MI") > 59 || (uint)Get("SS") > 59 || (uint)seconds >= 86_400
            || (uint)Get("US") >= Moments.Second
            ? throw Overflow()
            : (seconds * Moments.Second) + ((Get("US") + (_tick / 2)) / _tick * _tick);
    }

    private Zone? FinishZone() => !_fields.ContainsKey("TZH") && !_fields.ContainsKey("TZM") ? null
        : Get("TZH") is >= -15 and <= 15 && (uint)Get("TZM") < 60
            ? Zone.Fixed(_zoneSign * ((Math.Abs(Get("TZH")) * 3600) + (Get("TZM") * 60)))
        : throw new SqlException(SqlState.InvalidTimeZoneDisplacementValue, $"time zone displacement out of range: \"{text}\"");
}
