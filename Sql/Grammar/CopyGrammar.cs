using static Granary.Sql.Grammar.OptionGrammar;

namespace Granary.Sql.Grammar;

internal static class CopyGrammar
{
    private static readonly Parser<Token, string?> File = Keys("stdin", "stdout").ThenReturn<string?>(null).Or(Text!);

    private static readonly Parser<Token, Option> Legacy = new Choice<Option>()
        .At("binary|csv", Valued("format", Label))
        .At("freeze|header", Label.Select(name => Switch(name)))
        .At("delimiter|null|quote|escape|encoding", Label.Bind(name => Valued(name, Noise("as", Text))))
        .Value("force quote *", new Option("force_quote", "*"))
        .On("force quote", Listed("force_quote", Name.List()))
        .On("force not null", Listed("force_not_null", Name.List()))
        .On("force null", Listed("force_null", Name.List()));

    private static readonly Parser<Token, Option> Modern = Label.Bind(name =>
        Listed(name, Value.Tuple()).Or(Valued(name, Value.Or(Key("*")))).Otherwise(new Option(name, null)));

    private static readonly Parser<Token, Option[]> Options =
        Noise("with", Map((position, option) => option with { Position = position }, Here, Modern).Tuple().Or(Sequence(Legacy)));

    public static Parser<Token, Copy> Statement() => If(next => next[0].Is("("), OfQuery(), OfTable()).Select(copy => copy switch
    {
        { IsProgram: true, File: null } => throw new SqlException(SqlState.SyntaxError, "STDIN/STDOUT not allowed with PROGRAM"),
        { IsFrom: false, Where: { } filter } => throw SyntaxErrors.At(filter.Position, "WHERE clause not allowed with COPY TO"),
        _ => copy,
    });

    private static Parser<Token, Copy> OfQuery() => Map(
        (query, isProgram, file, options) => new Copy(null, [], query, IsFrom: false, file, isProgram, options, null),
        DataStatement.WithText().InParentheses().Before("to"), Has("program"), File, Options);

    private static Parser<Token, Copy> OfTable() =>
        from format in Sequence(Valued("format", Key("binary")))
        from table in Qualified
        from columns in OptionalColumns
        from isFrom in Either("from", "to")
        from isProgram in Has("program")
        from file in File
        from delimiter in Sequence(Keys("using delimiters", "delimiters").Then(Valued("delimiter", Text)))
        from options in Options
        from filter in Clause("where", AnyExpression)
        select new Copy(table, columns, null, isFrom, file, isProgram, [.. format, .. delimiter, .. options], filter);
}
