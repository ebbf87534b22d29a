using System.Globalization;

namespace Granary.Sql.Grammar;

/// <summary>The operands of expressions.</summary>
internal static class PrimaryGrammar
{
    public static readonly Parser<Token, Expression> Constant = Terminal<Expression>(next => next[0].IsLiteral, next => ToLiteral(next[0]));

    public static readonly Parser<Token, Accessor[]> Accessors = new Choice<Accessor>()
        .Value(". *", new FieldAccessor(null))
        .On(".", Label.Select(name => new FieldAccessor(name)))
        .On("[ :", AnyExpression.OrNull().Before("]").Select(upper => new SubscriptAccessor(null, upper, IsSlice: true)))
        .On("[", Map(
            (first, isSlice, upper) => isSlice ? new SubscriptAccessor(first, upper, true) : new SubscriptAccessor(null, first, false),
            AnyExpression, Has(":"), If(next => next[-1].Is(":"), AnyExpression.OrNull(), Always<Expression?>(null)).Before("]")))
        .Several().OrEmpty();

    private static readonly Parser<Token, Expression> StringConstant = Ahead(next => next[0].Kind == TokenKind.String).Then(Constant);

    private static readonly Parser<Token, Expression> Column = Map(ToColumn, Here, Name, Accessors);

    private static readonly Parser<Token, Expression> Parameter =
        Map(Access, Terminal<Expression>(next => next[0].Kind == TokenKind.Parameter, next => ToParameter(next[0])), Accessors);

    private static readonly Parser<Token, Expression> ExplicitRow =
        After("row", AnyExpression.TupleOrEmpty()).Select(fields => new RowConstructor(fields, Explicit: true)).Located();

    private static readonly Parser<Token, Expression> Parenthesized = Map(
        (position, items) => items is [var only] ? only : new RowConstructor(items, Explicit: false) { Position = position },
        Here, AnyExpression.Tuple());

    private static readonly Parser<Token, Expression> Brackets =
        After("[", If(next => next[0].Is("["), Later(() => Brackets!).List(), Expressions.OrEmpty()))
        .Before("]").Select(elements => new ArrayConstructor(elements)).Located();

    /// <summary>A call, or a literal with the name of its type before it.</summary>
    private static readonly Parser<Token, Expression> CallOrTypedLiteral = Later(() => FunctionName.Bind(name => If(
        next => next[0].Kind == TokenKind.String,
        StringConstant.Select(text => Typed(TypeGrammar.Generic(name, []), text)),
        CallGrammar.Arguments.Bind(call => If(
            next => next[0].Kind == TokenKind.String && call.Arguments.Count > 0,
            StringConstant.Select(text => Typed(TypeGrammar.Generic(name, call.Arguments), text)),
            CallGrammar.Decorations.Select(decorate => (Expression)decorate(call with { Name = name, Position = name.Position })))))));

    private static readonly Parser<Token, Expression> Named = If(IsCallOrTypedLiteral, CallOrTypedLiteral, Column);

    public static readonly Parser<Token, Expression> Primary = If(IsLoneName, Column, new Choice<Expression>()
        .At("(", Later(InParentheses))
        .At("null", Key("null").ThenReturn(new Literal(LiteralKind.Null, "")).Located())
        .At("true|false", Label.Select(word => new Literal(LiteralKind.Boolean, word)).Located())
        .At("default", Key("default").ThenReturn(new DefaultValue()).Located())
        .At("case", Later(Case))
        .At("exists (", After("exists", ParenthesizedQuery).Select(query => new Subquery(SubqueryKind.Exists, query)).Located())
        .At("array", After("array", Brackets.Or(ParenthesizedQuery.Select<Expression>(query => new Subquery(SubqueryKind.Array, query))))
            .Located())
        .At("row (", Later(() => Overlapping(ExplicitRow)))
        .At("interval", If(next => next[1].Kind == TokenKind.String || next[1].Is("("), Later(IntervalLiteral), Column))
        .Else(If(IsStandardTypeLiteral, Later(() => Map(Typed, TypeGrammar.OfLiteral, StringConstant)), If(
            next => next[0].Class != KeywordClass.Unreserved,
            Later(() => CallGrammar.SpecialForm.Or(Named)),
            If(next => next[0].IsLabel, Named, Parameter.Or(Constant))))));

    /// <summary>How many tokens the dotted name that comes next has.</summary>
    public static int NameLength(Upcoming next)
    {
        var length = 1;
        while (next[length].Is(".") && next[length + 1].IsLabel)
        {
            length += 2;
        }

        return length;
    }

    private static bool IsLoneName(Upcoming next) =>
        next[0] is { IsLabel: true, Class: KeywordClass.Unreserved } && next[1].Kind is TokenKind.Symbol or TokenKind.End
        && next[1].Text is not ("(" or ".");

    private static bool IsCallOrTypedLiteral(Upcoming next) =>
        next[NameLength(next)] is { Kind: TokenKind.String } or { Kind: TokenKind.Symbol, Text: "(" }
            && (next[1].Is(".") || next[0].IsFunctionName);

    private static bool IsStandardTypeLiteral(Upcoming next) => next[0].Kind == TokenKind.Word && next[0].Text switch
    {
        "double" => next[1].Is("precision"),
        "national" => next[1].Is("character") || next[1].Is("char"),
        "int" or "integer" or "smallint" or "bigint" or "real" or "boolean" or "float" or "decimal" or "dec" or "numeric" or "bit"
            or "character" or "char" or "nchar" or "varchar" or "timestamp" or "time" =>
            next[1].Kind == TokenKind.String || next[1].Is("(") || next[1].Is("varying")
                || (next[2].Is("time") && next[3].Is("zone") && !next[1].Is("at")),
        _ => false,
    };

    private static Parser<Token, Expression> InParentheses() => If(
        next => next.OpensQuery,
        Map(Access, ParenthesizedQuery.Select(query => new Subquery(SubqueryKind.Scalar, query)).Located(), Accessors),
        Map(Access, Overlapping(Parenthesized), Accessors));

    private static Parser<Token, Expression> Overlapping(Parser<Token, Expression> row) => Map(
        (left, position, right) =>
            right is null ? left : CallGrammar.Special("overlaps", [.. Period(left, "left"), .. Period(right, "right")], position),
        row, Here, Clause("overlaps", ExplicitRow.Or(Parenthesized)));

    private static IReadOnlyList<Expression> Period(Expression row, string side) => row is RowConstructor { Fields: [_, _] ends }
        ? ends
        : throw SyntaxErrors.At(row.Position, $"wrong number of parameters on {side} side of OVERLAPS expression");

    private static Parser<Token, Expression> Case() => Map(
        (operand, branches, otherwise) => new CaseExpression(operand, branches, otherwise),
        After("case", AnyExpression.OrNull()),
        Map((when, then) => new CaseBranch(when, then), After("when", AnyExpression), After("then", AnyExpression)).Several(),
        Clause("else", AnyExpression).Before("end")).Located();

    private static Parser<Token, Expression> IntervalLiteral() => After("interval", OneOf(
        Map((precision, text) => Typed(new TypeName(Builtin("interval"), precision), text), TypeGrammar.Precision, StringConstant),
        Map((text, type) => Typed(type, text), StringConstant, TypeGrammar.IntervalFields))).Located();

    private static Expression Typed(TypeName type, Expression text) => new Cast(text, type) { Position = type.Name.Position };

    private static Literal ToLiteral(in Token token)
    {
        var kind = token.Kind switch
        {
            TokenKind.Integer => LiteralKind.Integer,
            TokenKind.Decimal => LiteralKind.Decimal,
            TokenKind.String => LiteralKind.String,
            _ => LiteralKind.BitString,
        };
        return new Literal(kind, token.Text) { Position = token.Position };
    }

    private static ParameterReference ToParameter(in Token token) => int.TryParse(token.Text, CultureInfo.InvariantCulture, out var number)
        ? new ParameterReference(number) { Position = token.Position }
        : throw new SqlException(SqlState.UndefinedParameter, $"there is no parameter ${token.Text}").At(token.Position);

    /// <summary>The fields before the first subscript belong to the column's name.</summary>
    private static Expression ToColumn(int position, string first, Accessor[] path)
    {
        if (path.Length == 0)
        {
            return new ColumnReference([first]) { Position = position };
        }

        var fields = path.TakeWhile(step => step is FieldAccessor { Name: not null }).Cast<FieldAccessor>();
        string[] names = [first, .. fields.Select(field => field.Name!)];
        var rest = path[(names.Length - 1)..];
        return rest is [FieldAccessor]
            ? new ColumnReference(names, Star: true) { Position = position }
            : Access(new ColumnReference(names) { Position = position }, rest);
    }

    private static Expression Access(Expression operand, Accessor[] path)
    {
        if (path.Length == 0)
        {
            return operand;
        }

        return path.SkipLast(1).Any(step => step is FieldAccessor { Name: null })
            ? throw SyntaxErrors.At(operand.Position, "improper use of \"*\"")
            : new Indirection(operand, path) { Position = operand.Position };
    }
}
