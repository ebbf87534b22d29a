using Suffix = System.Func<Granary.Sql.Syntax.Expression, Granary.Sql.Syntax.Expression>;

namespace Granary.Sql.Grammar;

/// <summary>Operators. There are two instances: for all expressions, and for the restricted ones.</summary>
internal sealed class ExpressionGrammar
{
    private static readonly ExpressionGrammar Unrestricted = new(restricted: false);

    public static readonly Parser<Token, Expression> Full = Unrestricted.Build(Precedence.None);

    public static readonly Parser<Token, Expression> Selected =
        new PrecedenceParser(Precedence.None, restricted: false, Unrestricted.operand, Unrestricted.suffix) { MayBeLabelled = true };

    public static readonly Parser<Token, Expression> Restricted = new ExpressionGrammar(restricted: true).Build(Precedence.None);

    private readonly bool restricted;
    private readonly Parser<Token, Expression> operand;
    private readonly Parser<Token, Suffix> suffix;

    private ExpressionGrammar(bool restricted)
    {
        this.restricted = restricted;
        operand = If(next => next[0].IsLiteral, PrimaryGrammar.Constant, If(IsPrefix, Later(Prefixed), PrimaryGrammar.Primary));
        suffix = Later(Suffixes);
    }

    private static Expression Negate(int position, Expression operand) =>
        operand is Literal { Kind: LiteralKind.Integer or LiteralKind.Decimal } number
            ? number with { Text = number.Text.StartsWith('-') ? number.Text[1..] : "-" + number.Text }
            : new OperatorCall("-", null, operand) { Position = position };

    private static Parser<Token, Suffix> Infix<T>(
        Parser<Token, string> keywords, Parser<Token, T> right, Func<Expression, T, int, Expression> build) =>
        Map((position, _, value) => (Suffix)(left => build(left, value, position)), Here, keywords, right);

    private static Parser<Token, Suffix> Test(string phrase, IsKind kind, bool negated) =>
        Infix(Key(phrase), Always(""), (left, _, position) => new IsTest(left, kind, negated) { Position = position });

    private static Parser<Token, Suffix> In(bool negated) => If(
        next => next[negated ? 2 : 1].Is("(") && next.Skip(negated ? 2 : 1).OpensQuery,
        Infix(Key(negated ? "not in" : "in"), ParenthesizedQuery, (left, query, position) =>
            NotIf(negated, new SubqueryComparison("=", left, query, All: false) { Position = position })),
        Infix(Key(negated ? "not in" : "in"), AnyExpression.Tuple(), (left, items, position) =>
            new InList(left, items, negated) { Position = position }));

    private static Expression NotIf(bool negated, Expression test) => negated ? new NotExpression(test) { Position = test.Position } : test;

    private static Parser<Token, Suffix> Normalized(string phrase, bool negated) => Infix(
        Key(phrase), CallGrammar.NormalForm.OrNull().Before("normalized"),
        (left, form, position) => NotIf(negated, CallGrammar.Special("is_normalized", form is null ? [left] : [left, form], position)));

    /// <summary>An operator with its right side, which may also be <c>ANY (…)</c> or <c>ALL (…)</c>.</summary>
    private static Parser<Token, Suffix> Binary(Parser<Token, QualifiedName> name, Parser<Token, Expression> right)
    {
        var quantified = Map(
            (quantifier, set) => (Func<QualifiedName, Expression, Expression>)((op, left) => set is Query query
                ? new SubqueryComparison(op.Name, left, query, quantifier == "all", op.Schema) { Position = op.Position }
                : new ArrayComparison(op.Name, left, (Expression)set, quantifier == "all", op.Schema) { Position = op.Position }),
            Label, If(next => next.OpensQuery, ParenthesizedQuery.Cast<object>(), AnyExpression.InParentheses().Cast<object>()));
        var plain = right.Select(value => (Func<QualifiedName, Expression, Expression>)((op, left) =>
            new OperatorCall(op.Name, left, value, op.Schema) { Position = op.Position }));
        return Map(
            (op, build) => (Suffix)(left => build(op, left)),
            name, If(next => next[0] is { Kind: TokenKind.Word, Text: "any" or "some" or "all" }, quantified, plain));
    }

    private bool IsPrefix(Upcoming next) => next[0].Kind switch
    {
        TokenKind.Operator => true,
        TokenKind.Symbol => next[0].Text is "-" or "+",
        TokenKind.Word => (next[0].Text == "not" && !restricted) || (next[0].Text == "operator" && next[1].Is("(")),
        _ => false,
    };

    private PrecedenceParser Build(Precedence floor) => new(floor, restricted, operand, suffix);

    private Parser<Token, Expression> Above(Precedence floor) => Later<Expression>(() => Build(floor));

    /// <summary>For operators that do not associate: <c>a = b = c</c> is an error.</summary>
    private Parser<Token, Expression> Last(Precedence level, Parser<Token, Expression> right) =>
        right.Before(Ahead(next => PrecedenceParser.LevelOf(next, restricted) != level));

    private Parser<Token, Expression> Prefixed() => new Choice<Expression>()
        .At("-", Map(Negate, Here, After("-", Above(Precedence.Sign))))
        .At("+", After("+", Above(Precedence.Sign)).Select(value => new OperatorCall("+", null, value)).Located())
        .At("not", After("not", Above(Precedence.Not)).Select(value => new NotExpression(value)).Located())
        .Else(Map(
            (op, value) => new OperatorCall(op.Name, null, value, op.Schema) { Position = op.Position },
            OperatorNames.Any, Above(Precedence.Other)));

    private Parser<Token, Suffix> Suffixes() => new Choice<Suffix>()
        .At("=|<|>|<=|>=|<>", Binary(OperatorNames.Any, Last(Precedence.Comparison, Above(Precedence.Comparison))))
        .At("+|-", Binary(OperatorNames.Any, Above(Precedence.Sum)))
        .At("*|/|%", Binary(OperatorNames.Any, Above(Precedence.Product)))
        .At("^", Binary(OperatorNames.Any, Above(Precedence.Power)))
        .At("::", Infix(Key("::"), Later(() => TypeGrammar.Type), (left, type, position) => new Cast(left, type) { Position = position }))
        .At("and", Infix(Key("and"), Above(Precedence.And).List("and"), (left, rest, position) =>
            new AndExpression(left is AndExpression chain ? [.. chain.Operands, .. rest] : [left, .. rest]) { Position = position }))
        .At("or", Infix(Key("or"), Above(Precedence.Or).List("or"), (left, rest, position) =>
            new OrExpression(left is OrExpression chain ? [.. chain.Operands, .. rest] : [left, .. rest]) { Position = position }))
        .At("is|isnull|notnull", Later(Tests))
        .At("not|between|in|like|ilike|similar", Later(Patterns))
        .At("at", Infix(Key("at time zone"), Above(Precedence.TimeZone), (left, zone, position) =>
            CallGrammar.Special("timezone", [zone, left], position)))
        .At("collate", Infix(Key("collate"), Qualified, (left, name, position) => new Collate(left, name) { Position = position }))
        .Else(Binary(OperatorNames.Any, Above(Precedence.Other)));

    private Parser<Token, Suffix> Tests()
    {
        var tests = new Choice<Suffix>()
            .At("isnull", Test("isnull", IsKind.Null, negated: false))
            .At("notnull", Test("notnull", IsKind.Null, negated: true))
            .Refuse("is document|is not document");
        foreach (var (verb, negated) in new[] { ("is", false), ("is not", true) })
        {
            foreach (var kind in System.Enum.GetValues<IsKind>())
            {
                var phrase = $"{verb} {kind.ToString().ToLowerInvariant()}";
                tests.At(phrase, Test(phrase, kind, negated));
            }

            tests.At(verb, Normalized(verb, negated));
            tests.At($"{verb} distinct", Infix(
                Key($"{verb} distinct from"), Last(Precedence.Is, Above(Precedence.Is)),
                (left, right, position) => new DistinctTest(left, right, negated) { Position = position }));
        }

        return tests;
    }

    private Parser<Token, Suffix> Patterns()
    {
        var patterns = new Choice<Suffix>();
        foreach (var (not, bang, negated) in new[] { ("", "", false), ("not ", "!", true) })
        {
            patterns
                .At(not + "in", In(negated))
                .At(not + "between", Range(not + "between", negated))
                .At(not + "like", Pattern(not + "like", bang + "~~"))
                .At(not + "ilike", Pattern(not + "ilike", bang + "~~*"))
                .At(not + "similar to", Pattern(not + "similar to", bang + "~"));
        }

        return patterns;
    }

    private Parser<Token, Suffix> Range(string phrase, bool negated) => Map(
        (position, symmetric, low, high) => (Suffix)(left => new Between(left, low, high, negated, symmetric) { Position = position }),
        Here, After(phrase, Either("symmetric", "asymmetric").Otherwise(false)), RestrictedExpression,
        After("and", Last(Precedence.Pattern, Above(Precedence.Pattern))));

    private Parser<Token, Suffix> Pattern(string phrase, string op)
    {
        var isSimilar = op is "~" or "!~";
        var pattern = Map(
            (text, escape) => escape is null && !isSimilar
                ? text
                : new FunctionCall(Builtin(isSimilar ? "similar_to_escape" : "like_escape"), escape is null ? [text] : [text, escape])
                {
                    Position = text.Position,
                },
            Above(Precedence.Pattern), Clause("escape", Above(Precedence.Pattern)));
        var name = Here.Before(phrase).Select(position => new QualifiedName(null, op) { Position = position });
        return Binary(name, Last(Precedence.Pattern, pattern));
    }
}
