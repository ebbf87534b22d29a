using static Granary.Sql.Grammar.OptionGrammar;

namespace Granary.Sql.Grammar;

/// <summary>Functions, procedures, aggregates and DO.</summary>
internal static class RoutineGrammar
{
    private static readonly Parser<Token, ParameterMode?> Mode = new Choice<ParameterMode?>()
        .Value("in", ParameterMode.In)
        .Value("out", ParameterMode.Out)
        .Value("inout|in out", ParameterMode.InOut)
        .Value("variadic", ParameterMode.Variadic)
        .Otherwise(null);

    public static readonly Parser<Token, RoutineParameter> Parameter = Map(
        (modeBefore, name, modeAfter, type) => new RoutineParameter(modeBefore ?? modeAfter ?? ParameterMode.In, name, type)
        {
            HasMode = (modeBefore ?? modeAfter) is not null,
        },
        Mode, Terminal(IsParameterName).OrNull(), Mode, TypeGrammar.RoutineType);

    public static readonly Parser<Token, RoutineParameter[]> AggregateParameters = Key("*").ThenReturn<RoutineParameter[]>([])
        .Or(Parameter.List().OrEmpty())
        .Before(After("order by", Unsupported<string>("defining an ordered-set aggregate")).OrNull())
        .InParentheses();

    private static readonly Parser<Token, Option> Language = After("language", Valued("language", WordOrText));

    /// <summary>An option or a setting.</summary>
    private static readonly Parser<Token, object> Property = new Choice<object>()
        .At("set|reset", SettingGrammar.SetOrReset)
        .Else(Map((position, option) => option with { Position = position }, Here, new Choice<Option>()
            .On("as", Valued("as", Text.Before(After(",", Unsupported<string>("a function in an object file")).OrNull())))
            .At("language", Language)
            .At("immutable|stable|volatile", Valued("volatility", Label))
            .Value("strict|returns null on null input", Switch("strict"))
            .Value("called on null input", Switch("strict", on: false))
            .Value("security definer|external security definer", Switch("security_definer"))
            .Value("security invoker|external security invoker", Switch("security_definer", on: false))
            .Value("leakproof", Switch("leakproof"))
            .Value("not leakproof", Switch("leakproof", on: false))
            .Value("window", Switch("window"))
            .At("cost|rows", Label.Bind(name => Valued(name, SignedNumber)))
            .On("support", Valued("support", Qualified.Select(name => name.ToString())))
            .On("parallel", Valued("parallel", Name))
            .Refuse("transform")));

    public static Parser<Token, CreateRoutine> Create(bool isProcedure, bool orReplace)
    {
        var parameter = Map(
            (declared, value) => declared with { Default = value }, Parameter, Keys("default", "=").Then(AnyExpression.Stored()).OrNull());
        var column = Map((name, type) => new RoutineParameter(ParameterMode.Table, name, type), NonReserved, TypeGrammar.RoutineType);
        var result = Ahead(next => !isProcedure && !next[1].Is("null")).Then(After("returns", TypeGrammar.RoutineType)).OrNull();
        return
            from name in FunctionName
            from parameters in parameter.TupleOrEmpty()
            from columns in isProcedure ? Always<RoutineParameter[]>([]) : ListClause("returns table", column.Tuple())
            from returns in columns.Length == 0 ? result : Always<TypeName?>(SetOf(columns))
            from properties in Property.Several().OrEmpty()
            from body in Body().OrNull()
            select new CreateRoutine(
                name, isProcedure, orReplace, [.. parameters, .. columns], returns, Options(properties), Settings(properties))
            {
                Body = body,
            };
    }

    public static Parser<Token, AlterRoutine> Alter(ObjectKind kind, ObjectName target) => Property.Several().Before(Has("restrict"))
        .Select(properties => new AlterRoutine(kind, target, Options(properties), Settings(properties)));

    public static Parser<Token, CreateAggregate> CreateAggregate(bool orReplace) => Map(
        (name, parameters, options) => new CreateAggregate(name, orReplace, parameters, options),
        FunctionName, If(next => next[2].Is("="), Always<RoutineParameter[]>([]), AggregateParameters), Assigned);

    public static Parser<Token, DoBlock> Do() => OneOf(
        Map((language, body) => new DoBlock(body, language.Value), Language, Text),
        Map((body, language) => new DoBlock(body, language?.Value), Text, Language.OrNull()));

    /// <summary>A word is the parameter's name if a mode or a type follows it.</summary>
    private static bool IsParameterName(Upcoming next) => next[0].IsFunctionName && next[1].IsLabel
        && (next[1].Class != KeywordClass.Reserved || next[1].Is("in") || next[1].Is("variadic"))
        && !(next[0].Is("double") && next[1].Is("precision"));

    private static Option[] Options(object[] properties) => WithoutRepeats([.. properties.OfType<Option>()]);

    private static SetVariable[] Settings(object[] properties) => [.. properties.OfType<SetVariable>()];

    private static TypeName SetOf(RoutineParameter[] columns) =>
        (columns is [var only] ? only.Type : new TypeName(Builtin("record"), [])) with { IsSetOf = true };

    private static Parser<Token, Statement[]> Body()
    {
        var returned = After("return", AnyExpression.WithSource(Statement (value, position, text) =>
            new Select([new SelectItem(value, null)], [], null) { Position = position, Text = $"SELECT {text}" }));
        var statements = Ahead(next => !next[0].Is("end")).Then(returned.Or(AnyStatement).OrNull().Before(";")).Several().OrEmpty();
        return returned.Select(statement => new[] { statement })
            .Or(After("begin atomic", statements).Before("end").Select(body => body.OfType<Statement>().ToArray()));
    }
}
