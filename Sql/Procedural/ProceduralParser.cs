using Granary.Sql.Grammar;
using static Granary.Sql.Procedural.EmbeddedSql;

namespace Granary.Sql.Procedural;

/// <summary>Parses PL/pgSQL: its blocks, declarations and control flow.</summary>
public static class ProceduralParser
{
    private static readonly Parser<Token, Instruction[]> Instructions =
        Ahead(next => !EndsList(next[0])).Then(Later(AnyInstruction)).Several().OrEmpty();

    private static readonly Parser<Token, string?> OpeningLabel =
        Terminal(next => next[0] is { Kind: TokenKind.Operator, Text: "<<" })
            .Then(Label).Before(Terminal(next => next[0] is { Kind: TokenKind.Operator, Text: ">>" })).OrNull();

    private static readonly Parser<Token, DeclaredType> VariableType = Map(
        (type, isRowType) => new DeclaredType(type, isRowType),
        TypeGrammar.RoutineType,
        Has("% rowtype"));

    private static readonly Parser<Token, ProceduralBody> Body = Map(
        (options, block) => new ProceduralBody((Block)block, options.LastOrDefault(option => option is not null)),
        Terminal(next => next[0].Text == "#").Then(new Choice<string?>()
            .On("variable_conflict", Keys("error", "use_variable", "use_column"))
            .On("print_strict_params", Keys("on", "off").ThenReturn<string?>(null))
            .Value("option dump", null)).Several().OrEmpty(),
        OpeningLabel.Bind(label => Closed(Block(), label)).Before(Has(";")));

    public static ProceduralBody Parse(string source) => GrammarInput.Parse(Body, Tokenizer.Tokenize(source));

    private static bool EndsList(Token token) =>
        token.Kind == TokenKind.End || (token.Kind == TokenKind.Word
            && token.Text is "end" or "else" or "elsif" or "elseif" or "when" or "exception");

    private static Parser<Token, Instruction> AnyInstruction()
    {
        var labeled = new Choice<LabeledInstruction>().At("declare|begin", Block()).At("loop|while|for|foreach", Loop());
        var otherwise = ListClause("else", Instructions);
        var alternative = Map((condition, body) => new Alternative(condition, body), ExpressionUntil("then").Before("then"), Instructions);
        var choice = InstructionGrammar.Simple()
            .At("declare|begin|loop|while|for|foreach", Closed(labeled, null))
            .On("if", Map(
                (first, more, last) => new IfInstruction([first, .. more], last),
                alternative,
                Keys("elsif", "elseif").Then(alternative).Several().OrEmpty(),
                otherwise.Before("end if")))
            .On("case", Case());
        var instruction = If(
            next => next[0].Kind == TokenKind.Operator,
            OpeningLabel.Bind(label => Closed(labeled, label)),
            If(InstructionGrammar.StartsAssignment, InstructionGrammar.Assignment, choice));
        return Map((position, parsed) => parsed with { Position = position }, Here, instruction.Before(";"));
    }

    /// <summary>A block or a loop, after whose END its label may be repeated.</summary>
    private static Parser<Token, Instruction> Closed(Parser<Token, LabeledInstruction> parser, string? label) => Map(
        Instruction (position, parsed, closing) => closing is null || closing == label ? parsed with { Label = label, Position = position }
            : throw SyntaxErrors.At(position, label is null
                ? $"end label \"{closing}\" specified for unlabeled block"
                : $"end label \"{closing}\" differs from block's label \"{label}\""),
        Here,
        parser,
        Name.OrNull());

    private static Parser<Token, LabeledInstruction> Block()
    {
        var declaration = Key("declare").ThenReturn<Declaration?>(null)
            .Or(Ahead(next => !next[0].Is("begin")).Then(Label).Bind(Declared).Before(";")!);
        var handler = Map(
            (conditions, body) => new Handler(conditions, body),
            After("when", InstructionGrammar.Condition.List("or")).Before("then"),
            Instructions);
        return Map(
            LabeledInstruction (declarations, body, handlers) => new Block([.. declarations.OfType<Declaration>()], body, handlers),
            Ahead(next => next[0].Is("declare")).Then(declaration.Several()).OrEmpty(),
            After("begin", Instructions),
            ListClause("exception", handler.Several()).Before("end"));
    }

    private static Parser<Token, Declaration> Declared(string name) => new Choice<Declaration>()
        .On("alias for", VariableName.Select(target => new AliasDeclaration(name, target)))
        .At("cursor|scroll cursor|no scroll cursor", Map(
            (scroll, parameters, query) => new CursorDeclaration(name, scroll, parameters, query),
            InstructionGrammar.Scroll.Before("cursor"),
            Map((parameter, type) => new VariableDeclaration(parameter, false, type, false, null), Label, VariableType).Tuple().OrEmpty(),
            Keys("for", "is").Then(StatementUntil(";"))))
        .Else(Map(
            (isConstant, type, notNull, value) => new VariableDeclaration(name, isConstant, type, notNull, value),
            Has("constant"),
            VariableType.Before(OptionalCollation.Select(RequireByteOrder)),
            Has("not null"),
            Keys(":=", "=", "default").Then(ExpressionUntil(";")).OrNull()));

    private static QualifiedName? RequireByteOrder(QualifiedName? collation) => collation?.Name is null or "C" or "POSIX" or "default"
        ? collation
        : throw SqlException.NotSupported($"collation \"{collation.Name}\" on a variable");

    private static Parser<Token, CaseInstruction> Case() =>
        from subject in ExpressionUntil("when").OrNull()
        from alternatives in Map(
            (test, body) => new Alternative(AsQuery(subject is null ? test : $"\"{CaseInstruction.SubjectName}\" IN ({test})"), body),
            After("when", Until("then")).Before("then"),
            Instructions).Several()
        from otherwise in Clause("else", Instructions).Before("end case")
        select new CaseInstruction(subject, alternatives, otherwise);

    private static Parser<Token, LoopInstruction> Loop() => Map(
        (head, body) => new LoopInstruction(head, body),
        new Choice<LoopHead>()
            .At("loop", Always(new WhileHead(null)))
            .On("while", ExpressionUntil("loop").Select(condition => new WhileHead(condition)))
            .On("for", Variable.List().Before("in").Bind(For))
            .On("foreach", Map(
                (targets, slice, array) => new ArrayHead(targets, slice, array),
                Variable.List(),
                After("slice", Integer).Otherwise(0),
                After("in array", ExpressionUntil("loop")))),
        After("loop", Instructions).Before("end loop"));

    private static Parser<Token, LoopHead> For(Destination[] targets)
    {
        string Only(string loop) => targets is [{ Names: [var name] }] ? name
            : throw SyntaxErrors.At(0, $"{loop} FOR loop must have only one target variable");
        var overCursor = Map(
            LoopHead (cursor, arguments) => new CursorHead(Only("cursor"), cursor, arguments), Variable,
            InstructionGrammar.CursorArguments);
        var overRangeOrQuery = Map(
            LoopHead (isReverse, first, last, step) =>
                last is not null ? new RangeHead(Only("integer"), isReverse, AsQuery(first), last, step)
                : isReverse ? throw SyntaxErrors.At(0, "cannot specify REVERSE in query FOR loop")
                : new RowsHead(targets, new FixedStatement(EmbeddedSql.Parse(first))),
            Has("reverse"),
            Until("..", "loop"),
            Clause("..", ExpressionUntil("by", "loop")),
            Clause("by", ExpressionUntil("loop")));
        return new Choice<LoopHead>()
            .On("execute", InstructionGrammar.Dynamic("loop").Select(source => new RowsHead(targets, source)))
            .Else(If(NamesCursor, overCursor, overRangeOrQuery));
    }

    private static bool NamesCursor(Upcoming next) => next[0].IsName && !next[0].Is("values")
        && next.Skip(next[1].Is(".") ? 3 : 1) is var rest && rest[rest[0].Is("(") ? Bracketed(rest) : 0].Is("loop");
}
