using static Granary.Sql.Procedural.EmbeddedSql;

namespace Granary.Sql.Procedural;

/// <summary>The statements of PL/pgSQL that contain no others.</summary>
internal static class InstructionGrammar
{
    public static readonly Parser<Token, bool?> Scroll = new Choice<bool?>().Value("scroll", true).Value("no scroll", false)
        .Otherwise(null);

    public static readonly Parser<Token, ErrorCondition> Condition =
        After("sqlstate", Text).Select(code => new ErrorCondition(code, IsCode: true))
            .Or(Label.Select(name => new ErrorCondition(name, IsCode: false)));

    public static readonly Parser<Token, CursorArgument[]> CursorArguments = Map(
        (name, value) => new CursorArgument(name, value),
        Terminal(next => next[0].IsLabel && next[1].Is(":=")).Before(":=").OrNull(),
        ExpressionUntil(",", ")")).Tuple().OrEmpty();

    public static readonly Parser<Token, Instruction> Assignment = Map(
        Instruction (names, path, value) => new AssignInstruction(
            new Destination(names, path is null ? [] : ((Indirection)SqlParser.ParseExpression($"(v){path}")).Path), value),
        VariableName,
        Until(":=", "=").OrNull(),
        Keys(":=", "=").Then(ExpressionUntil(";")));

    public static bool StartsAssignment(Upcoming next) =>
        (next[0].IsLabel || next[0].Kind == TokenKind.Parameter)
            && (next[1].Is(":=") || next[1].Is("=") || next[1].Is("[") || next[1].Is("."));

    /// <summary>What follows EXECUTE, up to a word.</summary>
    public static Parser<Token, DynamicStatement> Dynamic(string end) =>
        Map((text, arguments) => new DynamicStatement(text, arguments), ExpressionUntil("using", "into", end), Using(end));

    public static Choice<Instruction> Simple() => new Choice<Instruction>()
        .Value("null", new NullInstruction())
        .On("perform", ExpressionUntil(";").Select(query => new PerformInstruction(query)))
        .At("call", StatementUntil(";").Select(call => new CallInstruction((CallProcedure)call)))
        .On("execute", Map(
            (source, into, later) => new SqlInstruction(source with { Arguments = [.. source.Arguments, .. later] }, into),
            Dynamic(";"),
            Into.OrNull(),
            Using(";")))
        .At("exit|continue", Map(
            (continues, label, condition) => new ExitInstruction(continues, label, condition),
            Either("continue", "exit"),
            Name.OrNull(),
            Clause("when", ExpressionUntil(";"))))
        .On("return", ExpressionUntil(";").OrNull().Select(value => new ReturnInstruction(value, IsNext: false)))
        .On("return next", ExpressionUntil(";").OrNull().Select(value => new ReturnInstruction(value, IsNext: true)))
        .On("return query", Source().Select(source => new ReturnQueryInstruction(source)))
        .On("raise", Raise())
        .On("assert", Map(
            (condition, message) => new AssertInstruction(condition, message), ExpressionUntil(",", ";"),
            Clause(",", ExpressionUntil(";"))))
        .On("get", Map(
            (isStacked, items) => new DiagnosticsInstruction(isStacked, items),
            Either("stacked", "current").Otherwise(false).Before("diagnostics"),
            Map((target, name) => new DiagnosticsItem(target, name), Variable.Before(Keys(":=", "=")), Label).List()))
        .On("open", Map(
            (cursor, arguments, scroll, source) => new OpenInstruction(cursor, scroll, source, arguments),
            Variable,
            CursorArguments,
            Scroll,
            Clause("for", Source())))
        .On("fetch", Map(
            (motion, cursor, targets) => new FetchInstruction(cursor, motion, targets), Motion(), Variable, After("into", Variable.List())))
        .On("move", Map((motion, cursor) => new FetchInstruction(cursor, motion, []), Motion(), Variable))
        .On("close", Variable.Select(cursor => new CloseInstruction(cursor)))
        .At("commit|rollback", Map(
            (commit, chain) => new EndTransactionInstruction(commit, chain),
            Either("commit", "rollback"),
            Either("and chain", "and no chain").Otherwise(false)))
        .Else(StatementWithInto);

    private static Parser<Token, Query[]> Using(string end) => ListClause("using", ExpressionUntil(",", "into", end).List());

    private static Choice<RowSupply> Source() => new Choice<RowSupply>()
        .On("execute", Dynamic(";"))
        .Else(StatementUntil(";").Select(statement => new FixedStatement(statement)));

    private static Parser<Token, RaiseInstruction> Raise() => Map(
        (level, format, arguments, condition, options) => new RaiseInstruction(level, condition, format, arguments, options),
        Keys("debug", "log", "info", "notice", "warning", "exception").OrNull(),
        Text.OrNull(),
        After(",", ExpressionUntil(",", "using", ";")).Several().OrEmpty(),
        Ahead(next => !next[0].Is("using") && next[-1].Kind == TokenKind.Word).Then(Condition).OrNull(),
        ListClause("using", Map(
            (name, value) => new RaiseOption(name, value),
            Keys("errcode", "message", "detail", "hint", "column", "constraint", "datatype", "table", "schema").Before(Keys(":=", "=")),
            ExpressionUntil(",", ";")).List()));

    private static Parser<Token, CursorMotion> Motion()
    {
        var count = ExpressionUntil("from", "in");
        Parser<Token, CursorMotion> Counted(FetchDirection direction) => count.Select(value => new CursorMotion(direction, 0, value));
        Parser<Token, CursorMotion> Along(FetchDirection direction) => new Choice<CursorMotion>()
            .Value("all", new CursorMotion(direction, long.MaxValue))
            .At("from|in", Always(new CursorMotion(direction, 1)))
            .Else(Counted(direction));
        var one = new CursorMotion(FetchDirection.Forward, 1);
        var stated = new Choice<CursorMotion>()
            .Value("next", one)
            .Value("prior", new CursorMotion(FetchDirection.Backward, 1))
            .Value("first", new CursorMotion(FetchDirection.Absolute, 1))
            .Value("last", new CursorMotion(FetchDirection.Absolute, -1))
            .On("absolute", Counted(FetchDirection.Absolute))
            .On("relative", Counted(FetchDirection.Relative))
            .On("forward", Along(FetchDirection.Forward))
            .On("backward", Along(FetchDirection.Backward))
            .Else(Along(FetchDirection.Forward));
        return If(next => next[1].Is("into") || next[1].Is(";") || next[1].Is("."), Always(one), stated.Before(Keys("from", "in")));
    }
}
