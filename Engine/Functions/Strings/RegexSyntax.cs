using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Granary.Engine.Functions.Strings;

/// <summary>Translates PostgreSQL's regular expressions to .NET's.</summary>
internal static partial class RegexSyntax
{
    public const string Constructs = @"\[\[:[<>]:\]\]|\[\^?\]?(?>(\[:[a-z]*:\]|\\.|[^\]])*)\]|\\(x[0-9a-fA-F]+|.)|\(\?(<?[=!]|[:#])?|[.$]";

    private const int MaxCachedPatterns = 256;

    private const int MaxPatternBytes = 256 << 10;

    /// <summary>A longer pattern may take seconds to build.</summary>
    private const int QuickPatternBytes = 4 << 10;

    private static readonly ConcurrentDictionary<(Bytes Pattern, string Flags), RegexPattern> Cache = new();

    public static RegexPattern Compile(Bytes pattern, string flags, CancellationToken cancellation = default)
    {
        if (!Cache.TryGetValue((pattern, flags), out var regex))
        {
            if (pattern.Length > MaxPatternBytes)
            {
                throw Invalid($"it is longer than {MaxPatternBytes >> 10} kB");
            }

            if (Cache.Count >= MaxCachedPatterns)
            {
                Cache.Clear();
            }

            Cache[(Bytes.Copy(pattern.Span), flags)] = regex = pattern.Length <= QuickPatternBytes
                ? Build(pattern.ToString(), flags)
                : BuildAside(pattern.ToString(), flags, cancellation);
        }

        return regex;
    }

    /// <summary>
    /// The regular expression for a pattern of SIMILAR TO. Escaped double quotes mark the part that <c>substring</c> returns.
    /// </summary>
    public static Bytes FromSimilar(Bytes pattern, Bytes escape)
    {
        Like.CheckEscape(escape);
        var result = new StringBuilder("^(?:");
        var (isEscaped, isInClass, quotes, mark) = (false, false, 0, escape.ToString());
        foreach (var next in pattern.ToString().EnumerateRunes().Select(rune => rune.ToString()))
        {
            var wasEscaped = isEscaped;
            isEscaped = !wasEscaped && next == mark;
            result.Append(next switch
            {
                _ when isEscaped => "",
                "\"" when wasEscaped && !isInClass => ++quotes == 1 ? "){1,1}?(" : quotes == 2 ? "){1,1}(?:" : throw new SqlException(
                    SqlState.InvalidUseOfEscapeCharacter,
                    "SQL regular expression may not contain more than two escape-double-quote separators"),
                _ when wasEscaped || next == @"\" => @"\" + next,
                _ when isInClass => next,
                "%" => ".*",
                "_" => ".",
                "(" => "(?:",
                "." or "^" or "$" => @"\" + next,
                _ => next,
            });
            isInClass = wasEscaped || isEscaped ? isInClass : next == "[" || (isInClass && next != "]");
        }

        return Bytes.From(result + ")$");
    }

    [GeneratedRegex(Constructs, RegexOptions.Singleline)]
    private static partial Regex Construct();

    [GeneratedRegex(@"\[:[a-z]*:\]|\\.|(?<!^)\[", RegexOptions.Singleline)]
    private static partial Regex ClassMember();

    [GeneratedRegex(@"^\(\?([a-z]+)\)")]
    private static partial Regex LeadingFlags();

    private static RegexPattern BuildAside(string pattern, string flags, CancellationToken cancellation) =>
        RegexSearch.Aside(() => Build(pattern, flags), cancellation);

    private static RegexPattern Build(string pattern, string flags)
    {
        (pattern, flags) = pattern.StartsWith("***=", StringComparison.Ordinal) ? (pattern[4..], flags + "q")
            : pattern.StartsWith("***:", StringComparison.Ordinal) ? (pattern[4..], flags)
            : (pattern, flags);
        if (!flags.Contains('q') && LeadingFlags().Match(pattern) is { Success: true } leading)
        {
            (pattern, flags) = (pattern[leading.Length..], flags + leading.Groups[1].Value);
        }

        if (flags.FirstOrDefault(flag => !"cgimnpqstwx".Contains(flag)) is not '\0' and var unknown)
        {
            throw unknown is 'b' or 'e'
                ? SqlException.NotSupported($"regular expression option \"{unknown}\"")
                : new SqlException(SqlState.InvalidParameterValue, $"invalid regular expression option: \"{unknown}\"");
        }

        var lines = Last("smnpw");
        var (stopsAtLines, anchorsAtLines) = (lines is 'm' or 'n' or 'p', lines is 'm' or 'n' or 'w');
        var options = RegexOptions.CultureInvariant
            | (Last("ci") == 'i' ? RegexOptions.IgnoreCase : 0)
            | (Last("tx") == 'x' ? RegexOptions.IgnorePatternWhitespace : 0)
            | (anchorsAtLines ? RegexOptions.Multiline : 0);
        try
        {
            var isLiteral = flags.Contains('q');
            var search = new RegexSearch(isLiteral ? Regex.Escape(pattern) : Translated(RegexPattern.ForSearch(pattern)), options);
            return new RegexPattern(search, isLiteral ? "" : pattern, part => new RegexSearch($@"\G(?:{Translated(part)})", options));
        }
        catch (RegexParseException cause)
        {
            throw Invalid(cause.Error switch
            {
                RegexParseError.InsufficientClosingParentheses or RegexParseError.InsufficientOpeningParentheses =>
                    "parentheses () not balanced",
                RegexParseError.UnterminatedBracket => "brackets [] not balanced",
                RegexParseError.UndefinedNumberedReference => "invalid backreference number",
                RegexParseError.ReversedCharacterRange => "invalid character range",
                RegexParseError.ReversedQuantifierRange => "invalid repetition count(s)",
                RegexParseError.QuantifierAfterNothing or RegexParseError.NestedQuantifiersNotParenthesized => "quantifier operand invalid",
                _ => @"invalid escape \ sequence",
            });
        }

        string Translated(string part) => Construct().Replace(part, match => Translate(match.Value, stopsAtLines, anchorsAtLines));

        char Last(string choices) => flags.LastOrDefault(choices.Contains);
    }

    private static string Translate(string construct, bool stopsAtLines, bool anchorsAtLines) => construct switch
    {
        "." => $@"(?:[\uD800-\uDBFF][\uDC00-\uDFFF]|[^\uD800-\uDFFF{(stopsAtLines ? @"\n" : "")}])",
        "$" => anchorsAtLines ? "$" : @"\z",
        "(?" => throw Invalid("quantifier operand invalid"),
        @"\m" or "[[:<:]]" => @"\b(?=\w)",
        @"\M" or "[[:>:]]" => @"\b(?<=\w)",
        @"\y" => @"\b",
        @"\Y" => @"\B",
        @"\Z" => @"\z",
        @"\b" => @"\x08",
        @"\B" => @"\\",
        @"\d" => "[0-9]",
        @"\z" or @"\G" or @"\p" or @"\P" or @"\k" => throw Invalid(@"invalid escape \ sequence"),
        ['\\', 'x', _, ..] => int.TryParse(construct.AsSpan(2), NumberStyles.HexNumber, null, out var code) && Rune.IsValid(code)
            ? $"(?:{string.Concat(char.ConvertFromUtf32(code).Select(unit => $@"\u{(int)unit:X4}"))})"
            : throw Invalid(@"invalid escape \ sequence"),
        ['\\', '_' or > '~'] => construct[1..],
        ['[', ..] => (stopsAtLines && construct[1] == '^' ? @"(?:(?!\n)" : "(?:") + ClassMember().Replace(construct, match =>
            TranslateMember(match.Value)) + ")",
        _ => construct,
    };

    private static string TranslateMember(string member) => member switch
    {
        "[" => @"\[",
        "[:alpha:]" => @"\p{L}",
        "[:digit:]" or @"\d" => "0-9",
        "[:alnum:]" => @"\p{L}0-9",
        "[:upper:]" => @"\p{Lu}",
        "[:lower:]" => @"\p{Ll}",
        "[:space:]" => @"\s",
        "[:blank:]" => @" \t",
        "[:word:]" => @"\w",
        "[:punct:]" => @"\p{P}\p{S}",
        "[:cntrl:]" => @"\p{Cc}",
        "[:print:]" => @"\P{Cc}",
        "[:graph:]" => @"\p{L}\p{M}\p{N}\p{P}\p{S}",
        "[:xdigit:]" => "0-9a-fA-F",
        "[:ascii:]" => @"\x00-\x7F",
        @"\_" => "_",
        ['[', ..] => throw Invalid("invalid character class"),
        _ => member,
    };

    public static SqlException Invalid(string reason) => new(SqlState.InvalidRegularExpression, $"invalid regular expression: {reason}");
}
