using System.Text;
using System.Text.RegularExpressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

internal sealed partial class RegexFunctions : IFunctionFamily
{
    private static readonly Bytes None = Bytes.From("");

    public void Register(FunctionSet set)
    {
        var (truth, texts) = (BuiltinTypes.Boolean, ArrayOf(Text));
        foreach (var type in new[] { Text, BuiltinTypes.Char, Name })
        {
            foreach (var symbol in new[] { "~", "!~", "~*", "!~*" })
            {
                set.AddKernel(symbol, [type, Text], truth, (arguments, count, call) =>
                    Lifting.Prepared(arguments[1], arguments[0], count, (Bytes pattern) => Test(symbol, pattern, call.Cancellation)));
            }
        }

        set.Add("similar_to_escape", Text, Text, Text, RegexSyntax.FromSimilar).Defaults(Bytes.From(@"\"));
        set.AddNullable<Bytes, Bytes, Bytes>("substring", Text, Text, Text, Substring);
        set.AddNullable("substring", Text, Text, Text, Text, (text, pattern, escape, call) =>
            Substring(text, RegexSyntax.FromSimilar(pattern, escape), call));
        set.Add("regexp_like", Text, Text, Text, truth, (text, pattern, flags, call) =>
            Find(text, pattern, Single(flags, "regexp_like"), call).Count > 0).Defaults(None);
        set.AddNullable<Bytes, Bytes, Bytes, Bytes>("regexp_match", Text, Text, Text, texts, (text, pattern, flags, call) =>
            Find(text, pattern, Single(flags, "regexp_match"), call) is [var match] ? Captures(match) : null).Defaults(None);
        set.AddSet("regexp_matches", [Text, Text, Text], texts, (given, call) =>
            new Column<Bytes>([.. Find((Bytes)given[0]!, (Bytes)given[1]!, $"{given[2]}", call).Select(Captures)])).Defaults(None);
        set.Add("regexp_split_to_array", Text, Text, Text, texts, (text, pattern, flags, call) =>
            ArrayValue.Of(Split(text, pattern, Single(flags, "regexp_split_to_array"), call))).Defaults(None);
        set.AddSet("regexp_split_to_table", [Text, Text, Text], Text, (given, call) =>
            Split((Bytes)given[0]!, (Bytes)given[1]!, Single((Bytes)given[2]!, "regexp_split_to_table"), call)).Defaults(None);
        set.Add("regexp_replace", Text, Text, Text, Text, Text, (text, pattern, replacement, flags, call) =>
            Replace(text, Find(text, pattern, flags.ToString(), call), replacement)).Defaults(None);
        set.Add("regexp_replace", Text, Text, Text, Integer, Integer, Text, Text, (text, pattern, replacement, start, nth, flags, call) =>
        {
            var matches = Find(text, pattern, flags + "g", call, start);
            return Replace(text, AtLeast(0, nth, "n") == 0 ? matches : matches.Skip(nth - 1).Take(1), replacement);
        }).Defaults(1, None);
        set.Add("regexp_count", Text, Text, Integer, Text, Integer, (text, pattern, start, flags, call) =>
            Find(text, pattern, Single(flags, "regexp_count") + "g", call, start).Count).Defaults(1, None);
        set.Add("regexp_instr", Text, Text, Integer, Integer, Integer, Text, Integer, Integer, Position).Defaults(1, 1, 0, None, 0);
        set.AddKernel("regexp_substr", [Text, Text, Integer, Integer, Text, Integer], Text, (arguments, count, call) =>
            Lifting.Nullable(arguments, count, row => Part(Array.ConvertAll(arguments, argument => argument.GetValue(row)!), call)))
            .Defaults(1, 1, None, 0);
    }

    private static Func<Bytes, bool> Test(string symbol, Bytes pattern, CancellationToken cancellation)
    {
        var regex = RegexSyntax.Compile(pattern, symbol.EndsWith('*') ? "i" : "", cancellation);
        return text => regex.IsMatch(text.ToString(), cancellation) == (symbol[0] != '!');
    }

    private static int Position(Bytes text, Bytes pattern, int start, int nth, int end, Bytes flags, int part, CallContext call) =>
        end is not (0 or 1) ? throw Invalid("endoption", end)
        : Locate(text, pattern, start, nth, Single(flags, "regexp_instr"), part, call) is { } found
            ? text.ToString()[..(end == 0 ? found.Start : found.End)].EnumerateRunes().Count() + 1
            : 0;

    private static Bytes? Part(object[] given, CallContext call)
    {
        var (text, flags) = ((Bytes)given[0], Single((Bytes)given[4], "regexp_substr"));
        return ValueOf(text.ToString(), Locate(text, (Bytes)given[1], (int)given[2], (int)given[3], flags, (int)given[5], call));
    }

    private static SqlException Invalid(string parameter, int value) =>
        new(SqlState.InvalidParameterValue, $"invalid value for parameter \"{parameter}\": {value}");

    private static int AtLeast(int least, int value, string parameter) => value >= least ? value : throw Invalid(parameter, value);

    private static string Single(Bytes flags, string function) => flags.Span.Contains((byte)'g')
        ? throw new SqlException(SqlState.InvalidParameterValue, $"{function}() does not support the \"global\" option")
        : flags.ToString();

    // All matches if the flags have "g", and otherwise the first.
    private static List<Found> Find(Bytes text, Bytes pattern, string flags, CallContext call, int start = 1)
    {
        var from = Encoding.UTF8.GetCharCount(text.Span[..Utf8Text.OffsetOf(text.Span, AtLeast(1, start, "start") - 1)]);
        var most = start - 1 > Utf8Text.CountCharacters(text.Span) ? 0 : flags.Contains('g') ? int.MaxValue : 1;
        var (input, regex) = (text.ToString(), RegexSyntax.Compile(pattern, flags, call.Cancellation));
        return [.. regex.Matches(input, from, call.Cancellation).Take(most).Select(groups => new Found(input, groups))];
    }

    private static Range? Locate(Bytes text, Bytes pattern, int start, int nth, string flags, int part, CallContext call) =>
        Find(text, pattern, flags + "g", call, start).ElementAtOrDefault(AtLeast(1, nth, "n") - 1) is { } match
            ? match.Groups.ElementAtOrDefault(AtLeast(0, part, "subexpr") == 1 && match.Groups.Length == 1 ? 0 : part)
            : null;

    private static Bytes? ValueOf(string text, Range? group) => group is { } range ? Bytes.From(text[range]) : null;

    private static Bytes? Substring(Bytes text, Bytes pattern, CallContext call) =>
        Find(text, pattern, "", call) is [var match] ? ValueOf(match.Text, match.Groups[Math.Min(match.Groups.Length - 1, 1)]) : null;

    private static Bytes Captures(Found match) => ArrayValue.Of(Lifting.Nullable(
        [], Math.Max(match.Groups.Length - 1, 1), i => ValueOf(match.Text, match.Groups[match.Groups.Length == 1 ? 0 : i + 1])));

    // An empty match splits nothing at either end of the text, or just after another match.
    private static Column<Bytes> Split(Bytes text, Bytes pattern, string flags, CallContext call)
    {
        var (input, end, parts) = (text.ToString(), 0, new ColumnBuilder<Bytes>());
        foreach (var match in Find(text, pattern, flags + "g", call))
        {
            if (match.Start < input.Length && match.End > end)
            {
                parts.Append(Bytes.From(input[end..match.Start]));
                end = match.End;
            }
        }

        parts.Append(Bytes.From(input[end..]));
        return parts.Build();
    }

    [GeneratedRegex(@"\\[1-9&\\]")]
    private static partial Regex Reference();

    private static Bytes Replace(Bytes text, IEnumerable<Found> matches, Bytes replacement)
    {
        var (input, template, end, result) = (text.ToString(), replacement.ToString(), 0, new StringBuilder());
        foreach (var match in matches)
        {
            result.Append(input, end, match.Start - end).Append(Reference().Replace(template, reference => reference.Value[1] switch
            {
                '\\' => @"\",
                '&' => input[match.Start..match.End],
                var digit => input[match.Groups.ElementAtOrDefault(digit - '0') ?? default],
            }));
            end = match.End;
        }

        return Bytes.From(result.Append(input.AsSpan(end)).ToString());
    }

    private sealed record Found(string Text, Range?[] Groups)
    {
        public int Start => Groups[0]!.Value.Start.Value;

        public int End => Groups[0]!.Value.End.Value;
    }
}
