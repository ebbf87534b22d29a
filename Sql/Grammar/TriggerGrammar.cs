namespace Granary.Sql.Grammar;

internal static class TriggerGrammar
{
    private static readonly Parser<Token, TriggerTiming> Timing = new Choice<TriggerTiming>()
        .Value("before", TriggerTiming.Before)
        .Value("after", TriggerTiming.After)
        .Value("instead of", TriggerTiming.InsteadOf);

    private static readonly Parser<Token, Occasion> Occasions = new Choice<Occasion>()
        .Value("insert", new Occasion(TriggerEvents.Insert, []))
        .Value("delete", new Occasion(TriggerEvents.Delete, []))
        .Value("truncate", new Occasion(TriggerEvents.Truncate, []))
        .On("update", ListClause("of", Name.List()).Select(columns => new Occasion(TriggerEvents.Update, columns)))
        .List("or")
        .Select(occasions => occasions.Aggregate((left, right) => (left.Events & right.Events) == 0
            ? new Occasion(left.Events | right.Events, [.. left.Columns, .. right.Columns])
            : throw new SqlException(SqlState.SyntaxError, "duplicate trigger events specified")));

    private static readonly Parser<Token, Option[]> Transitions = ListClause("referencing", new Choice<Option>()
        .On("old table", OptionGrammar.Valued("old", Noise("as", Name)))
        .On("new table", OptionGrammar.Valued("new", Noise("as", Name)))
        .Refuse("old row|new row", "REFERENCING ")
        .Several());

    public static Parser<Token, CreateTrigger> Create(bool orReplace, bool isConstraint) =>
        from name in Name
        from timing in Timing
        from occasion in Occasions
        from table in After("on", Qualified).Before(After("from", Unsupported<string>("CREATE CONSTRAINT TRIGGER with FROM")).OrNull())
        from deferral in isConstraint ? ConstraintGrammar.Deferral : Always((Deferrable: false, Deferred: false))
        from transitions in Transitions
        from forEachRow in After("for", Noise("each", Either("row", "statement"))).Otherwise(false)
        from condition in Clause("when", IndexGrammar.Condition)
        from function in Keys("execute function", "execute procedure").Then(FunctionName)
        from arguments in OneOf(Text, Label, SignedNumber).TupleOrEmpty()
        select new CreateTrigger(
            name, table, orReplace, timing, occasion.Events, occasion.Columns, forEachRow, condition, function, arguments)
        {
            OldTable = Transition(transitions, "old"),
            NewTable = Transition(transitions, "new"),
            IsConstraint = isConstraint,
            Deferrable = deferral.Deferrable,
            InitiallyDeferred = deferral.Deferred,
        };

    private static string? Transition(Option[] transitions, string age) => Array.FindAll(transitions, table => table.Name == age) switch
    {
        [] => null,
        [var only] => only.Value,
        _ => throw new SqlException(SqlState.InvalidObjectDefinition, $"{age.ToUpperInvariant()} TABLE cannot be specified multiple times"),
    };

    private sealed record Occasion(TriggerEvents Events, string[] Columns);
}
