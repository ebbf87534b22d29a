using System.Globalization;
using System.Text.RegularExpressions;

namespace Granary.Types;

/// <summary>Parses SQL/JSON paths.</summary>
public sealed partial class JsonPathParser
{
    /// <summary>The infix operators, from the loosest to the tightest.</summary>
    internal static readonly string[][] Levels = [["||"], ["&&"], ["==", "!=", "<>", "<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];

    private const int ComparisonLevel = 2;
    private static readonly string[] Methods = ["abs", "size", "type", "floor", "ceiling", "double", "keyvalue", "datetime"];

    private readonly Match[] _tokens;
    private int _at;
    private int _filters;
    private int _subscripts;

    private JsonPathParser(string text) => _tokens = [.. Token().Matches(text).Where(token => !token.Groups["gap"].Success)];

    private string Next => _at < _tokens.Length ? _tokens[_at].Value : "";

    public static JsonPath Parse(Bytes text)
    {
        var parser = new JsonPathParser(text.ToString());
        if (parser._tokens.Length == 0)
        {
            throw new SqlException(SqlState.InvalidTextRepresentation, $"invalid input syntax for type jsonpath: \"{text}\"");
        }

        var path = new JsonPath(!parser.Take("lax") && parser.Take("strict"), parser.ReadLevel(0));
        return parser.Next.Length == 0 ? path : throw parser.Unexpected();
    }

    [GeneratedRegex("""
        (?<gap>\s+|/\*.*?\*/) | \$?"(?:\\.|[^"\\])*" | (?<number>(?>(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?>[eE][-+]?[0-9]+)?)
        | (?<word>\$?(?:\\u\{\w*\}|\\.|[^?%$.\[\]{}()|&!=<>@\#,*:\-+/\\"\s])+) | \*\* | && | \|\| | [=!<>]= | <> | .
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline)]
    private static partial Regex Token();

    [GeneratedRegex(@"\\(?:u\{(?<hex>[0-9a-fA-F]{1,6})\}|u(?<hex>[0-9a-fA-F]{4})|x(?<hex>[0-9a-fA-F]{2})|.)", RegexOptions.Singleline)]
    private static partial Regex Escape();

    private static SqlException Misplaced(string message) => new(SqlState.SyntaxError, message);

    private static Bytes Unescape(string text)
    {
        var plain = Escape().Replace(text, escape => escape.Groups["hex"] is { Success: true } hex
            ? int.Parse(hex.Value, NumberStyles.HexNumber, CultureInfo.InvariantCulture) switch
            {
                0 => throw new SqlException(SqlState.UntranslatableCharacter, "unsupported Unicode escape sequence"),
                <= char.MaxValue and var unit => ((char)unit).ToString(),
                <= 0x10FFFF and var point => char.ConvertFromUtf32(point),
                _ => throw Misplaced("invalid Unicode code point"),
            }
            : escape.Value[1] is 'u' or 'x' ? throw Misplaced("invalid escape sequence in jsonpath input")
            : "bfnrtv".IndexOf(escape.Value[1]) is >= 0 and var known ? "\b\f\n\r\t\v"[known..(known + 1)] : escape.Value[1..]);
        return Bytes.From(plain) is var bytes && bytes.ToString() == plain
            ? bytes
            : throw new SqlException(SqlState.InvalidTextRepresentation, "invalid input syntax for type jsonpath: a surrogate is unpaired");
    }

    private PathNode ReadLevel(int level)
    {
        StackGuard.Check();
        if (level == Levels.Length)
        {
            return ReadUnary();
        }

        var left = ReadLevel(level + 1);
        if (level == ComparisonLevel && ReadTextTest(left) is { } test)
        {
            return test;
        }

        while (Next is var symbol && Levels[level].Contains(symbol) && Take(symbol))
        {
            var joinsTests = level < ComparisonLevel;
            var (a, b) = (Require(left, joinsTests), Require(ReadLevel(level + 1), joinsTests));
            left = level > ComparisonLevel ? new PathArithmetic(symbol, a, b) : new PathTest(symbol == "<>" ? "!=" : symbol, a, b);
        }

        return left;
    }

    private PathTest? ReadTextTest(PathNode left)
    {
        if (Take("starts"))
        {
            Expect("with");
            return new PathTest("starts with", Require(left, false), Next.StartsWith('$') ? ReadPrimary() : ReadStringLiteral());
        }

        if (!Take("like_regex"))
        {
            return null;
        }

        var (pattern, flags) = (ReadStringLiteral(), Take("flag") ? ReadStringLiteral().Value.Text.ToString() : "");
        return flags.AsSpan().ContainsAnyExcept("ismxq") ? throw Misplaced("unrecognized flag character in LIKE_REGEX predicate")
            : flags.Contains('x') && !flags.Contains('q')
                ? throw SqlException.NotSupported("XQuery \"x\" flag (expanded regular expressions)")
            : new PathTest("like_regex", Require(left, false), pattern, string.Concat("ismxq".Where(flags.Contains)));
    }

    private PathNode ReadUnary()
    {
        StackGuard.Check();
        if (Take("!"))
        {
            return new PathTest("!", Require(ReadPrimary(), true));
        }

        if (Next is var sign and ("+" or "-") && Take(sign))
        {
            var operand = Require(ReadUnary(), false);
            return operand is not PathLiteral { Value: { Kind: JsonKind.Number } number } ? new PathArithmetic(sign, null, operand)
                : sign == "+" ? operand
                : new PathLiteral(Jsonb.Of(NumericMath.Negate(number.Number)));
        }

        var node = ReadPrimary();
        if (node.IsPredicate && Take("is"))
        {
            Expect("unknown");
            return new PathTest("is unknown", node);
        }

        while (ReadStep(node) is { } step)
        {
            node = step;
        }

        return node;
    }

    private PathNode ReadPrimary()
    {
        if (Next is ['"', _, ..])
        {
            return ReadStringLiteral();
        }

        if (Take("exists"))
        {
            return new PathTest("exists", Require(ReadParenthesized(), false));
        }

        PathNode? node = Next switch
        {
            "$" => new PathOrigin("$"),
            "@" => _filters > 0 ? new PathOrigin("@") : throw Misplaced("@ is not allowed in root expressions"),
            "true" or "false" => new PathLiteral(Jsonb.Of(Next == "true")),
            "null" => new PathLiteral(Jsonb.Null),
            ['$', '"', .. var name, '"'] => new PathVariable(Unescape(name)),
            ['$', .. var name] => new PathVariable(Unescape(name)),
            _ when Is("last") => _subscripts > 0 ? new PathOrigin("last") : throw Misplaced("LAST is allowed only in array subscripts"),
            _ when Has("number") => new PathLiteral(Jsonb.Of(BuiltinTypes.Numeric.Parse(Bytes.From(Next), FormatSettings.Default))),
            _ => null,
        };
        _at += node is null ? 0 : 1;
        return node ?? ReadParenthesized();
    }

    private PathStep? ReadStep(PathNode source)
    {
        if (Take("?"))
        {
            _filters++;
            var condition = Require(ReadParenthesized(), true);
            _filters--;
            return new PathFilter(source, condition);
        }

        return Take("[") ? ReadSubscripts(source)
            : !Take(".") ? null
            : Take("*") ? new PathMember(source, null)
            : Take("**") ? ReadDepths(source)
            : Next is ['"', _, ..] ? new PathMember(source, ReadStringLiteral().Value.Text)
            : Has("word") && Next[0] != '$' ? ReadName(source)
            : throw Unexpected();
    }

    private PathStep ReadName(PathNode source)
    {
        var name = _tokens[_at++].Value;
        if (Array.Find(Methods, method => method.Equals(name, StringComparison.OrdinalIgnoreCase)) is not { } method || !Take("("))
        {
            return new PathMember(source, Unescape(name));
        }

        Bytes? template = method == "datetime" && Next != ")" ? ReadStringLiteral().Value.Text : null;
        Expect(")");
        return new PathMethod(source, method, template);
    }

    private PathElements ReadSubscripts(PathNode source)
    {
        var ranges = new List<(PathNode, PathNode?)>();
        _subscripts++;
        for (var more = !Take("*"); more; more = Take(","))
        {
            ranges.Add((Require(ReadLevel(0), false), Take("to") ? Require(ReadLevel(0), false) : null));
        }

        _subscripts--;
        Expect("]");
        return new PathElements(source, [.. ranges]);
    }

    private PathDescent ReadDepths(PathNode source)
    {
        if (!Take("{"))
        {
            return new PathDescent(source, 0, int.MaxValue);
        }

        int Depth() => Take("last") ? int.MaxValue : int.TryParse(Next, out var depth) && Take(Next) ? depth : throw Unexpected();
        var first = Depth();
        var last = Take("to") ? Depth() : first;
        Expect("}");
        return new PathDescent(source, first, last);
    }

    private PathNode ReadParenthesized()
    {
        Expect("(");
        var inner = ReadLevel(0);
        Expect(")");
        return inner;
    }

    private PathLiteral ReadStringLiteral() =>
        Next is ['"', .. var content, '"'] && Take(Next) ? new PathLiteral(Jsonb.Of(Unescape(content))) : throw Unexpected();

    private PathNode Require(PathNode node, bool isPredicate) => node.IsPredicate == isPredicate ? node : throw Unexpected();

    private bool Has(string group) => _at < _tokens.Length && _tokens[_at].Groups[group].Success;

    private bool Is(string word) => Next.Equals(word, StringComparison.OrdinalIgnoreCase);

    private bool Take(string word)
    {
        var found = Is(word);
        _at += found ? 1 : 0;
        return found;
    }

    private void Expect(string word) => _at = Is(word) ? _at + 1 : throw Unexpected();

    private SqlException Unexpected() =>
        Misplaced($"syntax error at {(Next.Length == 0 ? "end" : $"or near \"{Next}\"")} of jsonpath input");
}
