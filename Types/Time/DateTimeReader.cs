using System.Text.RegularExpressions;

namespace Granary.Types;

/// <summary>
/// What the text of a date or time said. The day is <see cref="int.MinValue"/> or <see cref="int.MaxValue"/> for an infinity.
/// </summary>
internal readonly record struct DateTimeParts(long? Day, long Time, Zone? Zone, int? Offset);

/// <summary>Reads dates and times in all the spellings that PostgreSQL takes. Each token fills fields, and none is filled twice.</summary>
internal sealed partial class DateTimeReader(TemporalText text, FormatSettings settings, bool isTimeOnly)
{
    private Fields _seen;
    private int _year;
    private int _month;
    private int _day;
    private long _hour;
    private long _withinHour;
    private int? _offset;
    private Zone? _zone;
    private long? _special;
    private string? _label;
    private string? _meridiem;
    private bool _hasMonthName;
    private bool _isShortYear;
    private bool _isExactYear;
    private bool _isBc;
    private bool _isSummer;

    [Flags]
    private enum Fields
    {
        None = 0,
        Year = 1,
        Month = 2,
        Day = 4,
        Date = Year | Month | Day,
        Hour = 8,
        Minute = 16,
        Second = 32,
        Time = Hour | Minute | Second,
        Zone = 64,
        DayOfYear = 128,
        Weekday = 256,
        Meridiem = 512,
        Era = 1024,
    }

    public static bool IsKeyword(string word) => MonthOf(word) > 0 || IsWeekday(word) || IsLabel(word)
        || word is "am" or "pm" or "ad" or "bc" or "at" or "on" or "dst" or "now" or "today" or "tomorrow" or "yesterday" or "epoch";

    public DateTimeParts Read()
    {
        var tokens = text.Tokenize();
        foreach (var (index, (kind, token)) in tokens.Index())
        {
            var mayBeDate = !isTimeOnly
                || (index == 0 && tokens.Count > 1 && (tokens[^1].Kind == TimeToken.Date || tokens[1].Kind == TimeToken.Time));
            var label = _label;
            _label = kind == TimeToken.Word ? label : null;
            Mark(kind switch
            {
                TimeToken.Word => ReadWord(token),
                TimeToken.Signed => SetOffset(text.Offset(token)),
                TimeToken.Time => label is null or "t" ? ReadClock(token) : throw text.Malformed(),
                TimeToken.Number => label is null ? ReadNumber(token, mayBeDate) : ReadLabelled(label, token),
                _ => ReadJoined(token, label, mayBeDate),
            });
        }

        return Finish();
    }

    private static int MonthOf(string word) => word == "sept" ? 9 : IndexOf(CivilDate.MonthNames, word) + 1;

    private static bool IsWeekday(string word) => word is "tues" or "weds" or "thur" or "thurs" || IndexOf(CivilDate.DayNames, word) >= 0;

    private static bool IsLabel(string word) => word is "y" or "m" or "d" or "h" or "mm" or "s" or "t" or "j" or "jd" or "julian";

    private static int IndexOf(IReadOnlyList<string> names, string word) => names.ToList()
        .FindIndex(name => (word.Length == 3 || word.Length == name.Length) && name.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex("[0-9]+|[a-z]+")]
    private static partial Regex DateParts();

    private void Mark(Fields fields) => _seen |= (_seen & fields) == 0 ? fields : throw text.Malformed();

    private DateTimeParts Finish()
    {
        var day = _special ?? FinishDate();
        if (_meridiem is not null)
        {
            _hour = _hour > 12 ? throw text.Overflow() : (_hour % 12) + (_meridiem == "pm" ? 12 : 0);
        }

        var time = (_hour * Moments.Hour) + _withinHour;
        if (isTimeOnly && time > Moments.Day)
        {
            throw text.Overflow();
        }

        var isComplete = isTimeOnly ? _seen.HasFlag(Fields.Time) && _special is null : day is not null;
        return !isComplete || _label == "t" || (_isSummer && _offset is null)
            ? throw text.Malformed()
            : new DateTimeParts(day, time, _zone, _offset + (_isSummer ? 3600 : 0));
    }

    private long? FinishDate()
    {
        if (_seen.HasFlag(Fields.Year) && !_isExactYear)
        {
            _year = _isShortYear && !_isBc ? _year + (_year < 70 ? 2000 : 1900)
                : _year <= 0 ? throw text.Overflow()
                : _isBc ? 1 - _year
                : _year;
        }

        if (_seen.HasFlag(Fields.DayOfYear))
        {
            return new CivilDate(_year, 1, _day).Number;
        }

        if ((_seen.HasFlag(Fields.Month) && _month is < 1 or > 12) || (_seen.HasFlag(Fields.Day) && _day is < 1 or > 31))
        {
            throw text.Overflow("Perhaps you need a different \"datestyle\" setting.");
        }

        var date = new CivilDate(_year, _month, _day);
        return !_seen.HasFlag(Fields.Date) ? null : date.IsValid ? date.Number : throw text.Overflow();
    }

    private Fields ReadWord(string word)
    {
        var now = settings.Zone.ToLocal(settings.Now);
        switch (word)
        {
            case "at" or "on":
                return Fields.None;
            case "now":
                return SetDay(Moments.DayOf(now)) | SetTime(Moments.TimeOf(now)) | SetOffset(settings.Zone.At(settings.Now).Offset);
            case "today" or "tomorrow" or "yesterday":
                return SetDay(Moments.DayOf(now) + (word == "today" ? 0 : word == "tomorrow" ? 1 : -1));
            case "allballs":
                return SetTime(0) | SetOffset(0);
            case "epoch" or "infinity" or "-infinity":
                _special = word == "epoch" ? Moments.DayOf(Moments.UnixEpoch) : word == "infinity" ? int.MaxValue : int.MinValue;
                return Fields.Date | SetTime(0) | SetOffset(0);
            case "am" or "pm":
                _meridiem = word;
                return Fields.Meridiem;
            case "ad" or "bc":
                _isBc = word == "bc";
                return Fields.Era;
            case "dst":
                _isSummer = true;
                return Fields.None;
            case var _ when IsLabel(word):
                _label = word != "t" || isTimeOnly || _seen.HasFlag(Fields.Date) ? word : throw text.Malformed();
                return Fields.None;
            case var _ when MonthOf(word) is > 0 and var month:
                // A number that was taken for the month turns out to be the day.
                var wasDay = (_seen & (Fields.Month | Fields.Day)) == Fields.Month && !_hasMonthName && _month is >= 1 and <= 31;
                (_day, _month, _hasMonthName) = (wasDay ? _month : _day, month, true);
                return wasDay ? Fields.Day : Fields.Month;
            case var _ when IsWeekday(word):
                return Fields.Weekday;
            case var _ when ZoneAbbreviations.Find(word) is { } abbreviated
                && abbreviated.Name.Equals(word, StringComparison.OrdinalIgnoreCase):
                return SetOffset(abbreviated.At(0).Offset);
            default:
                _zone = ZoneAbbreviations.Find(word) ?? Zone.Find(word) ?? throw text.Malformed();
                return Fields.Zone;
        }
    }

    private Fields ReadJoined(string token, string? label, bool mayBeDate)
    {
        if (label is null && mayBeDate && !_seen.HasFlag(Fields.Month | Fields.Day))
        {
            return ReadDate(token);
        }

        if (label is null && !char.IsAsciiDigit(token[0]))
        {
            _zone = Zone.Find(token) ?? throw Zone.Unknown(token);
            return Fields.Zone;
        }

        var dash = token.IndexOf('-');
        return dash < 0 || _seen.HasFlag(Fields.Time)
            ? throw text.Malformed()
            : SetOffset(text.Offset(token[dash..])) | ReadLabelled(label ?? "t", token[..dash]);
    }

    // A month's name is unambiguous, so it is read before the numbers.
    private Fields ReadDate(string token)
    {
        foreach (var part in DateParts().Matches(token).Select(match => match.Value).OrderBy(part => char.IsAsciiDigit(part[0])))
        {
            Mark(char.IsAsciiDigit(part[0]) ? ReadDateNumber(part) : MonthOf(part) > 0 ? ReadWord(part) : throw text.Malformed());
        }

        return (_seen & ~(Fields.DayOfYear | Fields.Zone)) == Fields.Date ? Fields.None : throw text.Malformed();
    }

    private Fields ReadNumber(string token, bool mayBeDate)
    {
        var point = token.IndexOf('.');
        return point >= 0 && mayBeDate && (_seen & Fields.Date) == 0 ? ReadDate(token)
            : isTimeOnly ? ReadRunTogether(token, hasDate: true)
            : point > 2 || (token.Length >= 6 && ((_seen & Fields.Date) == 0 || (_seen & Fields.Time) == 0))
                ? ReadRunTogether(token, _seen.HasFlag(Fields.Date))
                : ReadDateNumber(token);
    }

    private Fields ReadDateNumber(string token)
    {
        var value = text.Small(token);
        var known = _seen & Fields.Date;
        if (token.Length == 3 && known == Fields.Year && value is >= 1 and <= 366)
        {
            _day = value;
            return Fields.DayOfYear | Fields.Month | Fields.Day;
        }

        var isLong = token.Length >= 3;
        if (known == (Fields.Year | Fields.Month) && _hasMonthName && isLong && _isShortYear)
        {
            (_day, _year, _isShortYear) = (_year, value, false);
            return Fields.Day;
        }

        var isYear = isLong || settings.DateOrder == DateOrder.Ymd;
        return known switch
        {
            Fields.None => Set(isYear ? Fields.Year : settings.DateOrder == DateOrder.Dmy ? Fields.Day : Fields.Month, value, isLong),
            Fields.Year or Fields.Day => Set(Fields.Month, value),
            Fields.Month => Set(_hasMonthName && isYear ? Fields.Year : Fields.Day, value, isLong),
            Fields.Year | Fields.Month => Set(Fields.Day, value),
            Fields.Month | Fields.Day => Set(Fields.Year, value, isLong),
            Fields.Date => ReadRunTogether(token, hasDate: true),
            _ => throw text.Malformed(),
        };
    }

    private Fields ReadRunTogether(string token, bool hasDate)
    {
        var (digits, fraction) = text.Split(token);
        if (!hasDate && digits.Length == token.Length && digits.Length >= 6)
        {
            return Set(Fields.Year, text.Small(digits.AsSpan()[..^4]), isLong: digits.Length != 6)
                | Set(Fields.Month, text.Small(digits.AsSpan()[^4..^2]))
                | Set(Fields.Day, text.Small(digits.AsSpan()[^2..]));
        }

        return digits.Length is 4 or 6
            ? SetTime((text.Small(digits.AsSpan(0, 2)) * Moments.Hour) + (text.Small(digits.AsSpan(2, 2)) * Moments.Minute)
                + (long)Math.Round((text.Small(digits.AsSpan(4)) + fraction) * Moments.Second))
            : throw text.Malformed();
    }

    private Fields ReadLabelled(string label, string token)
    {
        var (digits, fraction) = text.Split(token);
        var value = text.Small(digits);
        switch (label)
        {
            case "t":
                return ReadRunTogether(token, hasDate: true);
            case "j" or "jd" or "julian":
                return SetDay(value - CivilDate.JulianEpoch) | (digits == token ? Fields.None : SetTime((long)(fraction * Moments.Day)));
            case "s":
                _withinHour += (long)Math.Round((value + fraction) * Moments.Second);
                return Fields.Second;
            case var _ when digits != token:
                throw text.Malformed();
            case "h":
                _hour = value <= 24 ? value : throw text.Overflow();
                return Fields.Hour;
            case "mm":
            case "m" when _seen.HasFlag(Fields.Month | Fields.Hour):
                _withinHour += value * Moments.Minute;
                return Fields.Minute;
            default:
                return Set(label == "y" ? Fields.Year : label == "m" ? Fields.Month : Fields.Day, value);
        }
    }

    private Fields ReadClock(string token)
    {
        (_hour, _withinHour) = text.Clock(token);
        return _hour > 24 || (_hour * Moments.Hour) + _withinHour > Moments.Day ? throw text.Overflow() : Fields.Time;
    }

    private Fields Set(Fields field, int value, bool isLong = true)
    {
        if (field == Fields.Year)
        {
            (_year, _isShortYear) = (value, !isLong);
        }
        else
        {
            (field == Fields.Month ? ref _month : ref _day) = value;
        }

        return field;
    }

    private Fields SetDay(long number)
    {
        (_year, _month, _day) = CivilDate.Of(number);
        _isExactYear = true;
        return Fields.Date;
    }

    private Fields SetTime(long time)
    {
        (_hour, _withinHour) = Math.DivRem(time, Moments.Hour);
        return Fields.Time;
    }

    private Fields SetOffset(int offset)
    {
        _offset = offset;
        return Fields.Zone;
    }
}
