using System.Text.RegularExpressions;
using Granary.Sql.Lexing;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

/// <summary>Functions that read or write values as SQL's text or the wire's bytes spell them.</summary>
internal sealed partial class SpellingFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.Add("unistr", Text, Text, text => Bytes.From(Unescape(text.ToString())));
        set.Add("parse_ident", Text, BuiltinTypes.Boolean, ArrayOf(Text), (text, isStrict) => ParseIdentifier(text.ToString(), isStrict))
            .Named("str", "strict").Defaults(true);
        foreach (var type in All.Where(type =>
            type is { Kind: 'b', Element: null, Category: not ('Z' or 'U') } || type == Uuid || type == Bytea))
        {
            set.AddKernel(type.IoStem + "send", [type], Bytea, (arguments, count, _) =>
            {
                var (values, bytes) = (arguments[0].Flatten(), new ByteWriter());
                return Lifting.Strict(arguments, count, row =>
                {
                    var start = bytes.Length;
                    type.WriteBinary(values, row, bytes);
                    return bytes.Since(start);
                });
            }).Stable();
        }
    }

    private static string Unescape(string text)
    {
        var result = Escape().Replace(text, escape => escape.Value == @"\\" ? @"\"
            : !escape.Groups[1].Success ? throw new SqlException(SqlState.SyntaxError, "invalid Unicode escape")
            : System.Convert.ToUInt32(escape.Groups[1].Value, 16) is var code and > 0 and <= 0x10FFFF
                ? code <= char.MaxValue ? $"{(char)code}" : char.ConvertFromUtf32((int)code)
                : throw new SqlException(SqlState.InvalidParameterValue, $"invalid Unicode code point: {escape.Groups[1].Value}"));
        return Bytes.From(result).ToString() == result
            ? result
            : throw new SqlException(SqlState.SyntaxError, "invalid Unicode surrogate pair");
    }

    private static Bytes ParseIdentifier(string text, bool isStrict)
    {
        var match = DottedName().Match(text);
        if (!match.Success || (isStrict && match.Length < text.Length) || text.AsSpan(match.Length).StartsWith("."))
        {
            throw new SqlException(SqlState.InvalidParameterValue, $"string is not a valid identifier: \"{text}\"");
        }

        return ArrayValue.Of(new Column<Bytes>(
            [.. match.Groups[1].Captures.Select(part => Bytes.From(Tokenizer.Tokenize(part.Value)[0].Text))]));
    }

    [GeneratedRegex(@"\\(?:\\|u?(?<1>[0-9A-Fa-f]{4})|\+(?<1>[0-9A-Fa-f]{6})|U(?<1>[0-9A-Fa-f]{8}))?")]
    private static partial Regex Escape();

    [GeneratedRegex("""^\s*(?<1>"(?:[^"]|"")+"|[\p{L}_][\w$]*)\s*(?:\.\s*(?<1>"(?:[^"]|"")+"|[\p{L}_][\w$]*)\s*)*""")]
    private static partial Regex DottedName();
}
