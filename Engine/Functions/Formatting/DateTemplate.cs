using System.Text.RegularExpressions;

namespace Granary.Engine.Functions.Formatting;

/// <summary>A keyword of a date template, or else text. The keyword keeps its case, which names are printed in.</summary>
internal sealed record DateTemplatePart(string Text, string? Keyword, bool IsFilled, string Ordinal);

internal static partial class DateTemplate
{
    /// <summary>Matches what is not a keyword, in templates of numbers too: quoted text, or one character.</summary>
    public const string LiteralText = """(?s:"(\\(?<text>.)|(?<text>[^"]))*"?|\\(?<text>")|(?<text>.))""";

    public static readonly string[] RomanMonths = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];

    public static DateTemplatePart[] Parse(Bytes template) => [.. Part().Matches(template.ToString()).Select(match =>
        match.Groups["key"] is { Success: true } key
            ? new DateTemplatePart(key.Value, key.Value.ToUpperInvariant(), !match.Groups["trim"].Success, match.Groups["ordinal"].Value)
            : new DateTemplatePart(string.Concat(match.Groups["text"].Captures), null, false, ""))];

    [GeneratedRegex(
        """
        (?<trim>FM|fm|TM|tm)?(?<key>Day|Dy|Month|Mon
          |A\.D\.|A\.M\.|B\.C\.|P\.M\.|AD|AM|BC|PM|CC|DAY|DDD|DD|DY|D|FF[1-6]|FX|HH24|HH12|HH|IDDD|ID|IW|IYYY|IYY|IY|I|J|MI|MM|MONTH|MON|MS
          |OF|Q|RM|SSSSS|SSSS|SS|TZH|TZM|TZ|US|WW|W|Y,YYY|YYYY|YYY|YY|Y
          |a\.d\.|a\.m\.|b\.c\.|p\.m\.|ad|am|bc|pm|cc|day|ddd|dd|dy|d|ff[1-6]|fx|hh24|hh12|hh|iddd|id|iw|iyyy|iyy|iy|i|j|mi|mm|month|mon|ms
          |of|q|rm|sssss|ssss|ss|tzh|tzm|tz|us|ww|w|y,yyy|yyyy|yyy|yy|y)(?<ordinal>TH|th)?|
        """ + LiteralText,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Part();
}
