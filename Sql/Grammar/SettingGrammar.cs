namespace Granary.Sql.Grammar;

/// <summary>SET, RESET and SHOW.</summary>
internal static class SettingGrammar
{
    private static readonly Parser<Token, string> Variable = new Choice<string>()
        .Value("time zone", "timezone")
        .Value("transaction isolation level", "transaction_isolation")
        .Value("session authorization", "session_authorization")
        .Else(Name.List(".").Select(parts => string.Join('.', parts)));

    private static readonly Parser<Token, SetVariable> Assignment = Name.List(".").Select(parts => string.Join('.', parts)).Bind(name =>
        Key("from current").ThenReturn(new SetVariable(SetKind.FromCurrent, name, []))
            .Or(Keys("to", "=").Then(OrDefault(name, OptionGrammar.Value.List()))));

    private static readonly Parser<Token, SetVariable> Set = If(IsAssignment, Assignment, Later(() => new Choice<SetVariable>()
        .On("time zone", Key("local").ThenReturn(new SetVariable(SetKind.Default, "timezone", [])).Or(Single("timezone", Zone())))
        .On("schema", Single("search_path", Text))
        .On("names", Single("client_encoding", Text).Otherwise(new SetVariable(SetKind.Default, "client_encoding", [])))
        .On("role", Single("role", WordOrText))
        .On("session authorization", Single("session_authorization", WordOrText))
        .On("xml option", Single("xmloption", Keys("document", "content")))
        .Refuse("catalog", "SET ")
        .Else(Assignment)));

    /// <summary>SET or RESET, as a part of ALTER ROLE, CREATE FUNCTION and their like.</summary>
    public static readonly Parser<Token, SetVariable> SetOrReset = new Choice<SetVariable>()
        .On("set", Set)
        .Value("reset all", new SetVariable(SetKind.ResetAll, "", []))
        .On("reset", Variable.Select(name => new SetVariable(SetKind.Reset, name, [])));

    public static Parser<Token, Statement> Statement() => new Choice<Statement>()
        .On("set", If(IsAssignment, Scoped(local: false), new Choice<Statement>()
            .On("constraints", Map(
                (names, deferred) => new SetConstraints(names, deferred),
                Key("all").ThenReturn<QualifiedName[]>([]).Or(Qualified.List()), Either("deferred", "immediate")))
            .On("local", Scoped(local: true))
            .On("session", Scoped(local: false))
            .At("session authorization|session characteristics", Scoped(local: false))
            .Else(Scoped(local: false))))
        .At("reset", SetOrReset)
        .Value("show all", new ShowVariable("all"))
        .On("show create table", Qualified.Select(table => new ShowCreateTable(table)))
        .On("show", Variable.Select(name => new ShowVariable(name)));

    private static bool IsAssignment(Upcoming next) => next[1].Is("to") || next[1].Is("=") || next[1].Is(".") || next[1].Is("from");

    private static Parser<Token, Statement> Scoped(bool local)
    {
        var variable = Set.Select<Statement>(setting => setting with { Local = local });
        return If(IsAssignment, variable, new Choice<Statement>()
            .On("transaction snapshot", Text.Select(snapshot => new SetTransactionSnapshot(snapshot)))
            .On("transaction", TransactionGrammar.Modes.Select(modes => new SetTransaction(modes, ForSession: false)))
            .On("session characteristics as transaction",
                TransactionGrammar.Modes.Select(modes => new SetTransaction(modes, ForSession: true)))
            .Else(variable));
    }

    private static Parser<Token, SetVariable> OrDefault(string name, Parser<Token, string[]> values) => Key("default")
        .ThenReturn(new SetVariable(SetKind.Default, name, []))
        .Or(values.Select(list => new SetVariable(SetKind.Value, name, list)));

    private static Parser<Token, SetVariable> Single(string name, Parser<Token, string> value) =>
        OrDefault(name, value.Select(text => new[] { text }));

    private static Parser<Token, string> Zone() => OneOf(
        After("interval", Map(ZoneInterval, Here, TypeGrammar.Precision.OrEmpty().Then(Text), TypeGrammar.IntervalFields)),
        WordOrText,
        SignedNumber);

    /// <summary>The setting's text has no fields, so a bare number is given the unit that the fields imply.</summary>
    private static string ZoneInterval(int position, string text, TypeName type)
    {
        var unit = type.Fields switch
        {
            IntervalMask.None => "",
            IntervalMask.Hour => " hours",
            IntervalMask.Hour | IntervalMask.Minute => " minutes",
            _ => throw SyntaxErrors.At(position, "time zone interval must be HOUR or HOUR TO MINUTE"),
        };
        return $"INTERVAL {Literals.Quote(text.Any(c => c == ':' || char.IsLetter(c)) ? text : text + unit)}";
    }
}
