using System.Globalization;
using System.Text.RegularExpressions;

namespace Granary.Types;

/// <summary>Reads an interval in PostgreSQL's, the SQL standard's or ISO 8601's spelling.</summary>
internal sealed partial class IntervalReader(string source, TimeUnit[] fields, IntervalStyle style)
{
    private readonly TemporalText _text = new(source, "interval");
    private readonly HashSet<TimeUnit> _seen = [];
    private Int128 _yearMonths;
    private Int128 _months;
    private Int128 _days;
    private Int128 _microseconds;

    public Interval Read()
    {
        var sign = source.StartsWith('P') ? ReadIso() : ReadTokens();
        var (months, days, microseconds) = (sign * (_months + _yearMonths), sign * _days, sign * _microseconds);
        return days != (int)days || microseconds != (long)microseconds ? throw _text.Overflow()
            : months != (int)months ? throw Moments.OutOfRange("interval")
            : new Interval((int)months, (int)days, (long)microseconds);
    }

    [GeneratedRegex(@"\G(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)([A-Z:-]|\z)")]
    private static partial Regex IsoAmount();

    // Tokens are read from the last, since a unit follows its amount. The result is -1 after "ago".
    private int ReadTokens()
    {
        var tokens = _text.Tokenize();
        var negatesAll = style == IntervalStyle.SqlStandard && tokens is [(_, ['-', ..]), ..] && !tokens.Skip(1).Any(token =>
            token.Text[0] is '+' or '-');
        TimeUnit? unit = fields.Length == 0 ? TimeUnit.Second : fields[^1];
        var overallSign = 1;
        foreach (var (kind, token) in Enumerable.Reverse(tokens))
        {
            var sign = negatesAll || token[0] == '-' ? -1 : 1;
            var amount = kind == TimeToken.Signed ? token[1..] : token;
            if (token == "ago")
            {
                (overallSign, unit) = (-1, null);
            }
            else if (kind == TimeToken.Word)
            {
                unit = TimeUnits.Find(token) ?? throw _text.Malformed();
            }
            else if (amount.Contains(':'))
            {
                var (hours, rest) = _text.Clock(amount, fields is [TimeUnit.Minute, TimeUnit.Second]);
                Mark(TimeUnit.Hour, TimeUnit.Minute, TimeUnit.Second, TimeUnit.Millisecond, TimeUnit.Microsecond);
                _microseconds += sign * (((Int128)hours * Moments.Hour) + rest);
                unit = TimeUnit.Day;
            }
            else if (amount.Split('-') is [var years, var months, .. var excess])
            {
                var (year, month) = (_text.Small(years), _text.Small(months) >= 12 ? throw _text.Overflow() : _text.Small(months));
                Mark(excess.Length == 0 ? TimeUnit.Month : throw _text.Malformed());
                Add(TimeUnit.Month, sign * ((year * 12L) + month), 0);
                unit = TimeUnit.Month;
            }
            else
            {
                var (digits, fraction) = _text.Split(amount);
                var known = unit is <= TimeUnit.Millennium and not TimeUnit.Quarter ? unit.Value : throw _text.Malformed();
                Mark(known == TimeUnit.Second && fraction != 0 ? [known, TimeUnit.Millisecond, TimeUnit.Microsecond] : [known]);
                Add(known, sign < 0 && digits == "9223372036854775808" ? long.MinValue : sign * _text.Whole(digits), sign * fraction);
                unit = known == TimeUnit.Hour ? TimeUnit.Day : known;
            }
        }

        return _seen.Count > 0 ? overallSign : throw _text.Malformed();
    }

    private int ReadIso()
    {
        var halves = source[1..].Split('T');
        if (source.Length < 2 || halves.Length > 2)
        {
            throw _text.Malformed();
        }

        ReadIsoHalf(halves[0], "YMDW", [TimeUnit.Year, TimeUnit.Month, TimeUnit.Day, TimeUnit.Week], "-", 8);
        ReadIsoHalf(halves.ElementAtOrDefault(1) ?? "", "HMS", [TimeUnit.Hour, TimeUnit.Minute, TimeUnit.Second], ":", 6);
        return 1;
    }

    // Amounts have letters after them, or separators between them, or run together at a fixed width.
    private void ReadIsoHalf(string half, string letters, TimeUnit[] units, string separator, int fixedWidth)
    {
        if (half.Split('.')[0] is var digits && digits.Length == fixedWidth && digits.All(char.IsAsciiDigit))
        {
            half = string.Join(separator, digits[..^4], digits[^4..^2], half[(fixedWidth - 2)..]);
        }

        var (length, position) = (0, 0);
        foreach (var match in IsoAmount().Matches(half).AsEnumerable())
        {
            var mark = match.Groups[2].Value;
            var index = mark.Length == 0 || mark == separator ? position++ : position == 0 ? letters.IndexOf(mark[0]) : -1;
            var amount = double.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
            var unit = index < 0 || position > 3 ? throw _text.Malformed() : units[index];
            Add(unit, Math.Abs(amount) <= 1e15 ? (long)amount : throw _text.Overflow(), amount - Math.Truncate(amount));
            length += match.Length;
        }

        if (length != half.Length)
        {
            throw _text.Malformed();
        }
    }

    private void Mark(params TimeUnit[] units)
    {
        if (!units.All(_seen.Add))
        {
            throw _text.Malformed();
        }
    }

    // A fraction spills into smaller units, except that a fraction of years is whole months.
    private void Add(TimeUnit unit, long whole, double fraction)
    {
        var (months, days, microseconds) = unit.Length();
        if (unit >= TimeUnit.Year)
        {
            _yearMonths += (Int128)whole * months;
            _months += (long)Math.Round(fraction * months);
        }
        else
        {
            var spilledDays = fraction * ((months * 30) + days);
            var spilledTime = (fraction * microseconds) + ((spilledDays - (long)spilledDays) * Moments.Day);
            _months += (Int128)whole * months;
            _days += ((Int128)whole * days) + (long)spilledDays;
            _microseconds += ((Int128)whole * microseconds) + (long)spilledTime + (long)Math.Round(spilledTime - (long)spilledTime);
        }

        if (_yearMonths / 12 != (int)(_yearMonths / 12) || _months != (int)_months || _days != (int)_days
            || _microseconds != (long)_microseconds)
        {
            throw _text.Overflow();
        }
    }
}
