namespace Granary.Sql.Grammar;

/// <summary>Prepared statements, cursors and notifications.</summary>
internal static class SessionGrammar
{
    public static readonly Parser<Token, Execute> Execute =
        Map((name, arguments) => new Execute(name, arguments), After("execute", Name), AnyExpression.Tuple().OrEmpty());

    private static readonly Parser<Token, string?> NameOrAll = Key("all").ThenReturn<string?>(null).Or(Name!);

    public static Parser<Token, Statement> Statement() => new Choice<Statement>()
        .On("prepare", If(
            next => next[0].Is("transaction") && next[1].Kind == TokenKind.String,
            Unsupported<Prepare>("PREPARE TRANSACTION"),
            Map((name, types, body) => new Prepare(name, types, body), Name, TypeGrammar.Type.Tuple().OrEmpty(),
                After("as", StatementGrammar.Data))))
        .At("execute", Execute)
        .On("deallocate", If(next => next[1].IsLabel, Noise("prepare", NameOrAll), NameOrAll).Select(name => new Deallocate(name)))
        .On("declare", Later(Declare))
        .On("fetch", Later(() => Fetch(isMove: false)))
        .On("move", Later(() => Fetch(isMove: true)))
        .On("close", NameOrAll.Select(name => new CloseCursor(name)))
        .Value("discard all", new Discard(DiscardTarget.All))
        .Value("discard plans", new Discard(DiscardTarget.Plans))
        .Value("discard sequences", new Discard(DiscardTarget.Sequences))
        .Value("discard temp|discard temporary", new Discard(DiscardTarget.Temporary))
        .On("listen", Name.Select(channel => new Listen(channel)))
        .Value("unlisten *", new Unlisten(null))
        .On("unlisten", Name.Select(channel => new Unlisten(channel)))
        .On("notify", Map((channel, payload) => new Notify(channel, payload), Name, Clause(",", Text)));

    private static Parser<Token, DeclareCursor> Declare() => Map(
        (name, options, hold, query) => new DeclareCursor(name, options.Contains("binary"), Scroll(options), hold, query),
        Name,
        Keys("binary", "scroll", "no scroll", "insensitive", "asensitive").Several().OrEmpty().Before("cursor"),
        Either("with hold", "without hold").Otherwise(false),
        After("for", AnyQuery.WithText()));

    private static bool? Scroll(string[] options) => (options.Contains("scroll"), options.Contains("no scroll")) switch
    {
        (true, true) => throw new SqlException(SqlState.InvalidCursorDefinition, "cannot specify both SCROLL and NO SCROLL"),
        (false, false) => null,
        var (scroll, _) => scroll,
    };

    private static Parser<Token, Fetch> Fetch(bool isMove)
    {
        var number = Map((sign, count) => sign == "-" ? -(long)count : count, Keys("+", "-").OrNull(), Integer);
        var count = Key("all").ThenReturn(long.MaxValue).Or(number).Otherwise(1);
        var direction = new Choice<Fetch>()
            .Value("next", Step(FetchDirection.Forward, 1))
            .Value("prior", Step(FetchDirection.Backward, 1))
            .Value("first", Step(FetchDirection.Absolute, 1))
            .Value("last", Step(FetchDirection.Absolute, -1))
            .On("absolute", number.Select(rows => Step(FetchDirection.Absolute, rows)))
            .On("relative", number.Select(rows => Step(FetchDirection.Relative, rows)))
            .On("backward", count.Select(rows => Step(FetchDirection.Backward, rows)))
            .Else(Noise("forward", count).Select(rows => Step(FetchDirection.Forward, rows)));
        return Map(
            (step, _, cursor) => step with { Cursor = cursor },
            If(next => next[0].IsName && EndsStatement(next[1]), Always(Step(FetchDirection.Forward, 1)), direction),
            Keys("from", "in").OrNull(), Name);

        Fetch Step(FetchDirection toward, long rows) => new("", toward, rows, isMove);
    }
}
