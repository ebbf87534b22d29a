namespace Granary.Sql.Grammar;

/// <summary>The several spellings of option lists.</summary>
internal static class OptionGrammar
{
    /// <summary>A word, string or number, as settings take.</summary>
    public static readonly Parser<Token, string> Value = OneOf(WordOrText, Keys("true", "false", "on"), SignedNumber);

    /// <summary>A value after an equals sign, which may also name a type, a function or an operator.</summary>
    private static readonly Parser<Token, string> Definition = If(
        next => next[0].IsLabel && (next[1].Is(",") || next[1].Is(")")),
        Label,
        If(
            next => next[0].IsLabel && !next[0].Is("operator"),
            TypeGrammar.RoutineType.WithSource((_, _, text) => text),
            If(next => next[0].IsLiteral || next[1].IsNumber, Text.Or(SignedNumber), OperatorNames.Any.Select(name => name.ToString()))));

    /// <summary><c>(name = value, space.name, …)</c>.</summary>
    public static readonly Parser<Token, Option[]> Assigned = Map(
        (position, name, value) => new Option(string.Join('.', name), value) { Position = position },
        Here, Label.List("."), Clause("=", Definition)).Tuple();

    public static readonly Parser<Token, Option[]> With = ListClause("with", Assigned);

    /// <summary><c>(name value, name, …)</c>.</summary>
    public static readonly Parser<Token, Option[]> Spaced = Map(
        (position, name, value) => new Option(name == "analyse" ? "analyze" : name, value) { Position = position },
        Here, NonReserved.Or(Keys("analyze", "analyse")), Value.OrNull()).Tuple();

    public static Option Switch(string name, bool on = true) => new(name, on ? "true" : "false");

    public static Parser<Token, Option> Valued(string name, Parser<Token, string> value) => value.Select(text => new Option(name, text));

    public static Parser<Token, Option> Listed(string name, Parser<Token, string[]> names) =>
        names.Select(list => new Option(name, null) { Names = list });

    /// <summary>Any number of options, one after the other.</summary>
    public static Parser<Token, Option[]> Sequence(Parser<Token, Option> option) =>
        Map((position, item) => item with { Position = position }, Here, option).Several().OrEmpty();

    /// <summary>Keywords, each optional, in this order.</summary>
    public static Parser<Token, Option[]> Switches(params string[] names) => names.Aggregate(
        Always<Option[]>([]),
        (before, name) => Map(
            Option[] (options, word) => word is null ? options : [.. options, Switch(name)],
            before, (name == "analyze" ? Keys(name, "analyse") : Key(name)).OrNull()));

    /// <summary>The same options, provided that none is given twice.</summary>
    public static Option[] WithoutRepeats(Option[] options) =>
        options.GroupBy(option => option.Name).FirstOrDefault(group => group.Count() > 1) is { } repeated
            ? throw SyntaxErrors.At(repeated.Last().Position, "conflicting or redundant options")
            : options;
}
