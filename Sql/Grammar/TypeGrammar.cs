namespace Granary.Sql.Grammar;

internal static class TypeGrammar
{
    /// <summary>A number in parentheses, as a list of type modifiers.</summary>
    public static readonly Parser<Token, Expression[]> Precision = Terminal(next => next[0].Kind == TokenKind.Integer)
        .Select(digits => new Literal(LiteralKind.Integer, digits)).Located().InParentheses().Select(number => new[] { number });

    /// <summary>An interval type, from the fields that may follow the keyword or the literal.</summary>
    public static readonly Parser<Token, TypeName> IntervalFields = new Choice<IntervalMask>()
        .Value("year", IntervalMask.Year)
        .Value("month", IntervalMask.Month)
        .Value("day", IntervalMask.Day)
        .Value("hour", IntervalMask.Hour)
        .Value("minute", IntervalMask.Minute)
        .Value("second", IntervalMask.Second)
        .Value("year to month", IntervalMask.Year | IntervalMask.Month)
        .Value("day to hour", IntervalMask.Day | IntervalMask.Hour)
        .Value("day to minute", IntervalMask.Day | IntervalMask.Hour | IntervalMask.Minute)
        .Value("day to second", IntervalMask.Day | IntervalMask.Hour | IntervalMask.Minute | IntervalMask.Second)
        .Value("hour to minute", IntervalMask.Hour | IntervalMask.Minute)
        .Value("hour to second", IntervalMask.Hour | IntervalMask.Minute | IntervalMask.Second)
        .Value("minute to second", IntervalMask.Minute | IntervalMask.Second)
        .Otherwise(IntervalMask.None)
        .Bind(
            fields => fields.HasFlag(IntervalMask.Second) ? Precision.OrEmpty() : Always<Expression[]>([]),
            (fields, precision) => new TypeName(Builtin("interval"), precision) { Fields = fields });

    private static readonly Parser<Token, Expression[]> Modifiers = AnyExpression.Tuple().OrEmpty();

    /// <summary>A type that SQL spells with keywords, as it stands before a literal.</summary>
    public static readonly Parser<Token, TypeName> OfLiteral = Located(Standard([]));

    private static readonly Parser<Token, TypeName> Simple = Located(Standard([new Literal(LiteralKind.Integer, "1")])
        .On("interval", Named("interval", Precision).Or(IntervalFields))
        .Else(Map(Generic, Ahead(next => next[0].IsFunctionName).Then(AnyQualified), Modifiers)));

    private static readonly Parser<Token, bool> ArrayBounds = new Choice<bool>()
        .On("array", After("[", Integer.Before("]")).Otherwise(0).ThenReturn(true))
        .At("[", After("[", Integer.Otherwise(0).Before("]")).Several().ThenReturn(true))
        .Otherwise(false);

    public static readonly Parser<Token, TypeName> Type = Map(
        (isSet, type, isArray) => isSet || isArray ? type with { IsSetOf = isSet, IsArray = isArray } : type,
        Has("setof"), Simple, ArrayBounds);

    /// <summary>The type of a routine's parameter or result, which may be <c>table.column%TYPE</c>.</summary>
    public static readonly Parser<Token, TypeName> RoutineType =
        Map((type, ofColumn) => type with { IsColumnType = ofColumn }, Type, Has("% type"));

    public static readonly Parser<Token, TypedName> TypedName =
        Map((name, type, collation) => new TypedName(name, type, collation), Name, Type, OptionalCollation);

    public static TypeName Generic(QualifiedName name, IReadOnlyList<Expression> modifiers) =>
        new(name is { Schema: null, Name: "datetime" } ? Builtin("timestamp", name.Position) : name, modifiers);

    private static Choice<TypeName> Standard(Expression[] defaultLength) => new Choice<TypeName>()
        .Value("int|integer", Plain("int4"))
        .Value("smallint", Plain("int2"))
        .Value("bigint", Plain("int8"))
        .Value("real", Plain("float4"))
        .Value("double precision", Plain("float8"))
        .Value("boolean", Plain("bool"))
        .On("float", After("(", Map(Float, Here, Integer)).Before(")").Otherwise(Plain("float8")))
        .On("decimal|dec|numeric", Named("numeric", Modifiers))
        .On("bit", Named("bit", AnyExpression.Tuple().Otherwise(defaultLength)))
        .On("bit varying", Named("varbit", Modifiers))
        .On("character|char|nchar|national character|national char", Named("bpchar", Precision.Otherwise(defaultLength)))
        .On(
            "varchar|character varying|char varying|nchar varying|national character varying|national char varying",
            Named("varchar", Precision.OrEmpty()))
        .On("timestamp", Zoned("timestamp"))
        .On("time", Zoned("time"));

    private static TypeName Plain(string name) => new(Builtin(name), []);

    private static Parser<Token, TypeName> Named(string name, Parser<Token, Expression[]> modifiers) =>
        modifiers.Select(list => new TypeName(Builtin(name), list));

    private static Parser<Token, TypeName> Zoned(string name) => Map(
        (precision, zoned) => new TypeName(Builtin(zoned ? name + "tz" : name), precision),
        Precision.OrEmpty(), Either("with time zone", "without time zone").Otherwise(false));

    private static Parser<Token, TypeName> Located(Parser<Token, TypeName> parser) =>
        Map((position, type) => type with { Name = type.Name with { Position = position } }, Here, parser);

    private static TypeName Float(int position, int bits) => bits switch
    {
        < 1 => throw new SqlException(SqlState.InvalidParameterValue, "precision for type float must be at least 1 bit").At(position),
        <= 24 => Plain("float4"),
        <= 53 => Plain("float8"),
        _ => throw new SqlException(SqlState.InvalidParameterValue, "precision for type float must be less than 54 bits").At(position),
    };
}
