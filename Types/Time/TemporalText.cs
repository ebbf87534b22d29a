using System.Globalization;

namespace Granary.Types;

internal enum TimeToken
{
    Number,
    Word,

    /// <summary>Parts joined by punctuation: a date, or a zone's name.</summary>
    Date,
    Time,

    /// <summary>A number with a sign: an offset, or an amount in an interval.</summary>
    Signed,
}

/// <summary>The text of a date, time or interval: its tokens, the numbers in them, and its errors.</summary>
internal sealed class TemporalText(string text, string type)
{
    private const int MaxTokens = 25;

    private readonly string _lower = text.ToLowerInvariant();
    private int _at;

    private char Next => _at < _lower.Length ? _lower[_at] : '\0';

    public SqlException Malformed() => new(SqlState.InvalidDatetimeFormat, $"invalid input syntax for type {type}: \"{text}\"");

    public SqlException Overflow(string? hint = null) => type == "interval"
        ? new SqlException(SqlState.IntervalFieldOverflow, $"interval field value out of range: \"{text}\"")
        : new SqlException(SqlState.DatetimeFieldOverflow, $"date/time field value out of range: \"{text}\"") { Hint = hint };

    public List<(TimeToken Kind, string Text)> Tokenize()
    {
        List<(TimeToken, string)> tokens = [];
        while (_at < _lower.Length)
        {
            var start = _at;
            if (ReadToken() is { } kind)
            {
                tokens.Add((kind, string.Concat(_lower[start.._at].Where(character => !Utf8Text.IsSpace(character)))));
            }
        }

        return tokens.Count <= MaxTokens ? tokens : throw Malformed();
    }

    public long Whole(ReadOnlySpan<char> digits) =>
        digits.ContainsAnyExceptInRange('0', '9') ? throw Malformed()
        : digits.IsEmpty ? 0
        : long.TryParse(digits, CultureInfo.InvariantCulture, out var value) ? value
        : throw Overflow();

    public int Small(ReadOnlySpan<char> digits) => Whole(digits) is <= int.MaxValue and var value ? (int)value : throw Overflow();

    /// <summary>The digits before the point, and the value of what follows.</summary>
    public (string Digits, double Fraction) Split(string number)
    {
        var point = number.IndexOf('.');
        return point < 0 ? (number, 0)
            : double.TryParse($"{number[point..]}0", NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var fraction)
                ? (number[..point], fraction)
                : throw Malformed();
    }

    /// <summary>Reads <c>h:m</c>, <c>h:m:s.f</c> or <c>m:s.f</c>.</summary>
    public (long Hours, long WithinHour) Clock(string token, bool startsWithMinutes = false)
    {
        var (digits, fraction) = Split(token);
        var parts = digits.Split(':').Select(part => Whole(part)).ToArray();
        var (hours, minutes, seconds) = parts.Length switch
        {
            2 when startsWithMinutes || digits.Length < token.Length => (0, parts[0], parts[1]),
            2 => (parts[0], parts[1], 0),
            3 => (parts[0], parts[1], parts[2]),
            _ => throw Malformed(),
        };
        return minutes > 59 || seconds > 60
            ? throw Overflow()
            : (hours, (minutes * Moments.Minute) + (seconds * Moments.Second) + (long)Math.Round(fraction * Moments.Second));
    }

    /// <summary>Reads an offset such as <c>-08</c>, <c>+0530</c> or <c>+05:30</c>, as seconds east of UTC.</summary>
    public int Offset(string token)
    {
        var clock = token[1..].Split('.', '-')[0];
        var parts = clock.Split(':').Select(part => Whole(part.AsSpan(0, Math.Min(part.Length, 18)))).ToArray();
        parts = parts.Length == 1 && token.Length > 3 && clock.Length == token.Length - 1 ? [parts[0] / 100, parts[0] % 100] : parts;
        if (parts[0] > 15 || parts.Any(part => part > 59))
        {
            throw new SqlException(SqlState.InvalidTimeZoneDisplacementValue, $"time zone displacement out of range: \"{text}\"");
        }

        return parts.Length > 3 || clock.Length < token.Length - 1
            ? throw Malformed()
            : (int)parts.Zip([3600, 60, 1], (count, unit) => count * unit).Sum() * (token[0] == '-' ? -1 : 1);
    }

    private TimeToken? ReadToken()
    {
        var start = _at;
        if (Skip(char.IsAsciiDigit))
        {
            return ReadAfterDigits();
        }

        if (Skip(char.IsAsciiLetter))
        {
            var joined = Next is '-' or '/' or '.'
                || ((Next == '+' || char.IsAsciiDigit(Next)) && !DateTimeReader.IsKeyword(_lower[start.._at]));
            return joined && Skip(next => char.IsAsciiLetterOrDigit(next) || "+-/_.:".Contains(next)) ? TimeToken.Date : TimeToken.Word;
        }

        switch (_lower[_at++])
        {
            case '.':
                Skip(char.IsAsciiDigit);
                return TimeToken.Number;
            case '+' or '-':
                Skip(next => Utf8Text.IsSpace(next));
                return char.IsAsciiDigit(Next) && Skip(next => char.IsAsciiDigit(next) || next is ':' or '.' or '-') ? TimeToken.Signed
                    : Skip(char.IsAsciiLetter) ? TimeToken.Word
                    : throw Malformed();
            case var other:
                return other is >= ' ' and <= '~' || Utf8Text.IsSpace(other) ? null : throw Malformed();
        }
    }

    private TimeToken ReadAfterDigits()
    {
        var separator = Next;
        if (separator == ':')
        {
            Skip(next => char.IsAsciiDigit(next) || next is ':' or '.');
            return TimeToken.Time;
        }

        if (separator is not ('-' or '/' or '.'))
        {
            return TimeToken.Number;
        }

        _at++;
        if (!Skip(char.IsAsciiDigit))
        {
            Skip(next => char.IsAsciiLetterOrDigit(next) || next == separator);
            return TimeToken.Date;
        }

        var hasThirdPart = Next == separator && Skip(next => char.IsAsciiDigit(next) || next == separator);
        return separator == '.' && !hasThirdPart ? TimeToken.Number : TimeToken.Date;
    }

    private bool Skip(Func<char, bool> matches)
    {
        var start = _at;
        while (matches(Next))
        {
            _at++;
        }

        return _at > start;
    }
}
