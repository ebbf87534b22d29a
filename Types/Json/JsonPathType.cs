namespace Granary.Types;

/// <summary><c>jsonpath</c>, kept as its text in normal form.</summary>
public sealed class JsonPathType : SqlType<Bytes>
{
    public override bool IsComparable => false;

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var path = JsonPathParser.Parse(text);
        return Bytes.From((path.IsStrict ? "strict " : "") + Spell(path.Root, int.MaxValue));
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => into.Write(value.Span);

    protected override Bytes Receive(ref ByteReader reader) =>
        reader.ReadByte() == 1
            ? Parse(ReadUtf8(ref reader), FormatSettings.Default)
            : throw InvalidBinary("unsupported jsonpath version number");

    protected override void Send(Bytes value, ByteWriter into)
    {
        into.Write(1);
        into.Write(value.Span);
    }

    /// <summary>An operator that binds no tighter than the one around it is put in parentheses.</summary>
    private static string Spell(PathNode node, int around = -1)
    {
        StackGuard.Check();
        var level = node switch
        {
            PathArithmetic { Left: null } => JsonPathParser.Levels.Length,
            PathArithmetic infix => LevelOf(infix.Operator),
            PathTest { Right: not null } infix => LevelOf(infix.Operator),
            _ => -1,
        };
        var text = node switch
        {
            PathLiteral literal => Spell(literal.Value),
            PathOrigin origin => origin.Name,
            PathVariable variable => "$" + Spell(Jsonb.Of(variable.Name)),
            PathArithmetic { Left: null } sign => sign.Operator + Spell(sign.Right, level),
            PathArithmetic infix => $"{Spell(infix.Left, level)} {infix.Operator} {Spell(infix.Right, level)}",
            PathTest { Operator: "!" } test => $"!({Spell(test.Left)})",
            PathTest { Operator: "exists" } test => $"exists ({Spell(test.Left)})",
            PathTest { Right: null } test => $"({Spell(test.Left)}) is unknown",
            PathTest test => $"{Spell(test.Left, level)} {test.Operator} {Spell(test.Right, level)}"
                + (test.Flags.Length > 0 ? $" flag \"{test.Flags}\"" : ""),
            _ => SpellStep((PathStep)node),
        };
        return level >= 0 && level <= around ? $"({text})" : text;
    }

    private static string SpellStep(PathStep step)
    {
        static string Depth(int depth) => depth == int.MaxValue ? "last" : $"{depth}";
        var isEnclosed = step.Source is PathArithmetic or PathTest or PathLiteral { Value.Kind: JsonKind.Number };
        return (isEnclosed ? $"({Spell(step.Source)})" : Spell(step.Source)) + step switch
        {
            PathMember { Key: { } key } => "." + Spell(Jsonb.Of(key)),
            PathElements { Ranges: [] } => "[*]",
            PathElements { Ranges: var ranges } =>
                $"[{string.Join(',', ranges.Select(range => Spell(range.From) + (range.To is null ? "" : " to " + Spell(range.To))))}]",
            PathDescent { First: 0, Last: int.MaxValue } => ".**",
            PathDescent(_, var first, var last) => $".**{{{Depth(first)}{(first == last ? "" : " to " + Depth(last))}}}",
            PathFilter filter => $"?({Spell(filter.Condition)})",
            PathMethod method => $".{method.Name}({(method.Argument is { } template ? Spell(Jsonb.Of(template)) : "")})",
            _ => ".*",
        };
    }

    private static string Spell(Jsonb value) => BuiltinTypes.Jsonb.ToText(value.Data, FormatSettings.Default).ToString();

    private static int LevelOf(string symbol) =>
        System.Array.FindIndex(JsonPathParser.Levels, level => level.Contains(char.IsLetter(symbol[0]) ? "==" : symbol));
}
