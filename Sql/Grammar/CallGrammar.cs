namespace Granary.Sql.Grammar;

/// <summary>Function calls, and the forms of SQL that are turned into them.</summary>
internal static class CallGrammar
{
    public static readonly Parser<Token, Expression> NormalForm =
        Keys("nfc", "nfd", "nfkc", "nfkd").Select(form => new Literal(LiteralKind.String, form.ToUpperInvariant())).Located();

    private static readonly FunctionCall Unnamed = new(new QualifiedName(null, ""), []);

    private static readonly Parser<Token, Expression> Argument = If(
        next => next[0].IsFunctionName && (next[1].Is("=>") || next[1].Is(":=")),
        Map((name, _, value) => new NamedArgument(name, value), Label, Keys("=>", ":="), AnyExpression).Located(),
        AnyExpression);

    private static readonly Parser<Token, FunctionCall> ArgumentList = Map(
        (distinct, arguments, order) => Unnamed with
        {
            Arguments = Array.ConvertAll(arguments, argument => argument.Value),
            Distinct = distinct,
            Variadic = arguments[^1].Variadic,
            OrderBy = order,
        },
        Either("distinct", "all").Otherwise(false),
        If(
            next => next[0].Is("variadic"),
            After("variadic", Argument).Before(Ahead(next => !next[0].Is(","))).Select(value => new Passed(value, true)),
            Argument.Select(value => new Passed(value, false))).List(),
        WindowGrammar.OrderBy);

    /// <summary>The parentheses of a call, which has no name yet.</summary>
    public static readonly Parser<Token, FunctionCall> Arguments =
        If(next => next[0].Is("*"), Key("*").ThenReturn(Unnamed with { Star = true }), ArgumentList.Otherwise(Unnamed)).InParentheses();

    /// <summary>WITHIN GROUP, FILTER and OVER.</summary>
    public static readonly Parser<Token, Func<FunctionCall, FunctionCall>> Decorations = Map(
        (position, order, filter, over) => (Func<FunctionCall, FunctionCall>)(call =>
            (order is null ? call : WithinGroup(call, order, position)) with { Filter = filter, Over = over }),
        Here,
        Clause("within group (", After("order by", WindowGrammar.SortItem.List()).Before(")")),
        Clause("filter (", After("where", AnyExpression).Before(")")),
        Clause("over", WindowGrammar.Over));

    public static readonly Parser<Token, FunctionCall> Plain =
        Map((name, call) => call with { Name = name, Position = name.Position }, FunctionName, Arguments);

    /// <summary>The calls that have keywords of their own.</summary>
    public static readonly Parser<Token, Expression> SpecialForm = new Choice<Expression>()
        .On("cast", Later(() => Map((value, type) => new Cast(value, type), AnyExpression, After("as", TypeGrammar.Type)).InParentheses()))
        .On("treat (", Later(
            () => Map((value, type) => Special(type.Name.Name, [value]), AnyExpression, After("as", TypeGrammar.Type).Before(")"))))
        .On("coalesce (", Variadic(SpecialCallKind.Coalesce))
        .On("greatest (", Variadic(SpecialCallKind.Greatest))
        .On("least (", Variadic(SpecialCallKind.Least))
        .On("grouping (", Variadic(SpecialCallKind.Grouping))
        .On("nullif (", Map(
            (a, b) => new SpecialCall(SpecialCallKind.NullIf, [a, b]), AnyExpression.Before(","), AnyExpression.Before(")")))
        .On("collation for (", AnyExpression.Before(")").Select(value => Special("pg_collation_for", [value])))
        .On("extract (", Later(Extract).Before(")"))
        .On("normalize (", Map(
            (text, form) => Special("normalize", form is null ? [text] : [text, form]), AnyExpression, Clause(",", NormalForm).Before(")")))
        .On("position (", Map(
            (part, text) => Special("position", [text, part]), RestrictedExpression.Before("in"), RestrictedExpression.Before(")")))
        .On("overlay (", Later(() => KeywordCall("overlay", Overlay)))
        .On("substring (", Later(() => KeywordCall("substring", Substring)))
        .On("trim (", Later(Trim).Before(")"))
        .At("current_schema (", Plain)
        .At("current_date|current_role|current_user|session_user|user|current_catalog|current_schema",
            Label.Select(name => new ValueFunction(name, null)))
        .At("current_time|current_timestamp|localtime|localtimestamp", Map(
            (name, precision) => new ValueFunction(name, precision),
            Label, Integer.InParentheses().Select(digits => (int?)digits).Otherwise(null)))
        .Refuse("xmlconcat (|xmlelement (|xmlexists (|xmlforest (|xmlparse (|xmlpi (|xmlroot (|xmlserialize (|xmltable (")
        .Located();

    /// <summary>A call with no window, as FROM and index keys take. Fails without consuming if something else comes next.</summary>
    public static readonly Parser<Token, Expression> Windowless =
        SpecialForm.Or(Ahead(next => next[PrimaryGrammar.NameLength(next)].Is("(")).Then(Plain).Cast<Expression>());

    public static FunctionCall Special(string name, Expression[] arguments, int position = 0) =>
        new(Builtin(name, position), arguments) { SqlSyntax = true, Position = position };

    private static Parser<Token, SpecialCall> Variadic(SpecialCallKind kind) =>
        Expressions.Before(")").Select(arguments => new SpecialCall(kind, arguments));

    private static Parser<Token, FunctionCall> Extract() => Map(
        (field, source) => Special("extract", [field, source]),
        Name.Or(Text).Select(field => new Literal(LiteralKind.String, field)).Located(), After("from", AnyExpression));

    /// <summary>A function that is called either with keywords between its arguments, or as any other is.</summary>
    private static Parser<Token, FunctionCall> KeywordCall(string name, Func<Parser<Token, Expression[]>> keywordArguments)
    {
        var plain = new FunctionCall(new QualifiedName(null, name), []);
        var rest = keywordArguments().Select(others => Special(name, others))
            .Or(ListClause(",", Argument.List()).Select(others => plain with { Arguments = others }));
        return Map((first, call) => call with { Arguments = [first, .. call.Arguments] }, Argument, rest).Otherwise(plain).Before(")");
    }

    private static Parser<Token, Expression[]> Overlay() => Map(
        Expression[] (part, start, length) => length is null ? [part, start] : [part, start, length],
        After("placing", AnyExpression), After("from", AnyExpression), Clause("for", AnyExpression));

    private static Parser<Token, Expression[]> Substring() => new Choice<Expression[]>()
        .On("from", Map(
            Expression[] (start, length) => length is null ? [start] : [start, length], AnyExpression, Clause("for", AnyExpression)))
        .On("for", Map(
            Expression[] (length, start) => start is null ? [new Literal(LiteralKind.Integer, "1"), AsInteger(length)] : [start, length],
            AnyExpression, Clause("from", AnyExpression)))
        .On("similar", Map(Expression[] (pattern, escape) => [pattern, escape], AnyExpression, After("escape", AnyExpression)));

    private static Cast AsInteger(Expression value) => new(value, new TypeName(Builtin("int4"), [])) { Position = value.Position };

    private static Parser<Token, FunctionCall> Trim() => Map(
        (name, arguments) => Special(name, arguments),
        new Choice<string>().Value("both", "btrim").Value("leading", "ltrim").Value("trailing", "rtrim").Otherwise("btrim"),
        After("from", Expressions)
            .Or(Map(Expression[] (first, texts) => [.. texts, .. first], Expressions, ListClause("from", Expressions))));

    private static FunctionCall WithinGroup(FunctionCall call, SortItem[] order, int position) => call switch
    {
        { OrderBy.Count: > 0 } => throw SyntaxErrors.At(position, "cannot use multiple ORDER BY clauses with WITHIN GROUP"),
        { Distinct: true } => throw SyntaxErrors.At(position, "cannot use DISTINCT with WITHIN GROUP"),
        { Variadic: true } => throw SyntaxErrors.At(position, "cannot use VARIADIC with WITHIN GROUP"),
        _ => call with { OrderBy = order, WithinGroup = true },
    };

    private sealed record Passed(Expression Value, bool Variadic);
}
