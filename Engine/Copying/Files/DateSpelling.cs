using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Granary.Engine.Copying.Files;

/// <summary>Dates in digits that do not start with their year. PostgreSQL's own reader takes the other spellings.</summary>
internal sealed partial class DateSpelling(bool dropsZones, DateOrder? given, Spelling?[] all) : Spelling
{
    private const int Months = 12;

    private readonly bool _isGiven = given is not null;
    private DateOrder? _order = given;
    private bool _hasDoubted;

    public override bool IsInDoubt => _hasDoubted && Order is null;

    public override string? Finding => _order is { } order ? $"date order {order.ToString().ToUpperInvariant()}" : null;

    private DateOrder? Order => _order
        ?? (all.OfType<DateSpelling>().Select(other => other._order).OfType<DateOrder>().Distinct().ToArray() is [var only] ? only : null);

    public override void Observe(ReadOnlySpan<byte> text)
    {
        if (_order is null && !IsIso(text) && InDigits().Match(Encoding.UTF8.GetString(text)) is { Success: true } date)
        {
            // Nobody writes the month first between dots.
            var (first, second) = (Part(date, "first"), Part(date, "second"));
            _order = second > Months ? DateOrder.Mdy : first > Months || date.Groups["mark"].Value == "." ? DateOrder.Dmy : null;
            _hasDoubted |= first != second;
        }
    }

    public override Bytes Rewrite(Bytes text)
    {
        if (IsIso(text.Span) && (!dropsZones || !text.Span[10..].ContainsAny("+-"u8)))
        {
            return text;
        }

        var spelled = text.ToString().Replace('\u202F', ' ').Replace('\u00A0', ' ');
        if (dropsZones && WithOffset().IsMatch(spelled))
        {
            throw Unclear($"time \"{spelled}\" has an offset, which its column would lose", "Load it into a column of type timestamptz.");
        }

        if (Serial().IsMatch(spelled))
        {
            throw Unclear($"\"{spelled}\" is a number, not a date", "Save the column as dates, such as 2024-03-31.");
        }

        return Bytes.From(InDigits().Match(spelled) is { Success: true } date ? Reorder(date) : spelled);
    }

    private static bool IsIso(ReadOnlySpan<byte> text) => text.Length >= 10 && text[4] == '-' && text[7] == '-';

    private static int Part(Match date, string name) => int.Parse(date.Groups[name].ValueSpan, CultureInfo.InvariantCulture);

    private static SqlException Unclear(string message, string hint = "Set the option DATE_ORDER to DMY, MDY or YMD.") =>
        new(SqlState.InvalidDatetimeFormat, message) { Hint = hint };

    [GeneratedRegex(@"^(?<first>[0-9]{1,2})(?<mark>[-/. ]) ?(?<second>[0-9]{1,2})\k<mark> ?"
        + "(?<third>[0-9]{4}|[0-9]{1,2}),?(?<time>[ T].*)?$")]
    private static partial Regex InDigits();

    [GeneratedRegex(@":[0-9.]+ ?([AaPp][Mm] ?)?[-+](?!0+:?0*$)[0-9:]+$")]
    private static partial Regex WithOffset();

    [GeneratedRegex(@"^([0-9]{1,7}|[0-9]{9,})([.,][0-9]+)?$")]
    private static partial Regex Serial();

    private string Reorder(Match date)
    {
        var (first, second, third) = (Part(date, "first"), Part(date, "second"), Part(date, "third"));
        var isShort = date.Groups["third"].Length < 4;
        _order = Order;
        if (isShort ? !_isGiven : _order is null && first != second)
        {
            throw Unclear($"date \"{date.Value}\" is ambiguous: the order of its day, month and year is not known");
        }

        var (year, month, day) = _order switch
        {
            DateOrder.Ymd => (first, second, third),
            DateOrder.Mdy => (third, first, second),
            _ => (third, second, first),
        };
        return month > Months || day > 31
            ? throw Unclear($"date \"{date.Value}\" is not in the order {_order.ToString()!.ToUpperInvariant()} of its column")
            : $"{year + (!isShort ? 0 : year < 70 ? 2000 : 1900):0000}-{month:00}-{day:00}{date.Groups["time"].Value}";
    }
}
