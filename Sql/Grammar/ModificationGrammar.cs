namespace Granary.Sql.Grammar;

/// <summary>INSERT, UPDATE, DELETE and MERGE.</summary>
internal static class ModificationGrammar
{
    private static readonly Parser<Token, ColumnTarget> Target =
        Map((position, name, path) => new ColumnTarget(name, path, position), Here, Name, PrimaryGrammar.Accessors);

    private static readonly Parser<Token, Assignment[]> Assignments = After("set", If(
        next => next[0].Is("("),
        Map((targets, value) => new Assignment(targets, value, Multiple: true), Target.Tuple(), After("=", AnyExpression)),
        Map((target, value) => new Assignment([target], value, Multiple: false), Target, After("=", AnyExpression))).List());

    private static readonly Parser<Token, NamedTable> AliasedTable = Map(
        WithAlias,
        Relation,
        If(next => next[0].Is("as"), After("as", Name), Terminal(next => next[0].IsName && !next[0].Is("set"))).OrNull());

    private static readonly Parser<Token, Expression?> Filter = Clause("where", If(
        next => next[0].Is("current") && next[1].Is("of"),
        After("current of", Name).Select(cursor => new CurrentOf(cursor)).Located(),
        AnyExpression));

    private static readonly Parser<Token, SelectItem[]> Returning = ListClause("returning", QueryGrammar.SelectItems);

    private static readonly Parser<Token, ColumnTarget[]> InsertColumns = Ahead(next => !next.OpensQuery).Then(Target.Tuple()).OrEmpty();

    private static readonly Parser<Token, Overriding> Overrides = new Choice<Overriding>()
        .Value("overriding system value", Overriding.SystemValue)
        .Value("overriding user value", Overriding.UserValue)
        .Otherwise(Overriding.None);

    private static readonly Parser<Token, Statement> Body = new Choice<Statement>()
        .On("insert into", Later(Insert))
        .On("update", Later(Update))
        .On("delete from", Later(Delete))
        .On("merge into", Later(Merge))
        .Else(QueryGrammar.Body);

    public static readonly Parser<Token, Statement> QueryOrModification = If(
        next => next[0].Is("with"),
        Map(
            Statement (with, body) => body is Modification change ? change with { With = with } : QueryGrammar.Attach(with, (Query)body),
            QueryGrammar.With, Body),
        Body);

    private static NamedTable WithAlias(NamedTable table, string? alias) => alias is null ? table : table with { Alias = new(alias, []) };

    private static Parser<Token, Insert> Insert() => Map(
        (name, alias, columns, overriding, source, conflict, returning) =>
            new Insert(WithAlias(new NamedTable(name) { Position = name.Position }, alias), columns, overriding, source, conflict)
            {
                Returning = returning,
            },
        Qualified, Clause("as", Name), InsertColumns, Overrides, OrDefaultValues(AnyQuery), Clause("on conflict", Later(Conflict)),
        Returning);

    /// <summary>DEFAULT VALUES cannot follow a list of columns, or OVERRIDING.</summary>
    private static Parser<Token, T?> OrDefaultValues<T>(Parser<Token, T> source)
        where T : class => If(
            next => next[0].Is("default") && !next[-1].Is(")") && !next[-3].Is("overriding"),
            Key("default values").ThenReturn<T?>(null),
            source.Select<T?>(value => value));

    private static Parser<Token, OnConflict> Conflict() =>
        from keys in IndexGrammar.Key.Tuple().OrEmpty()
        from predicate in keys.Length > 0 ? Clause("where", AnyExpression) : Always<Expression?>(null)
        from constraint in keys.Length > 0 ? Always<string?>(null) : Clause("on constraint", Name)
        from updates in Either("do update", "do nothing")
        from assignments in updates ? Assignments : Always<Assignment[]>([])
        from filter in updates ? Clause("where", AnyExpression) : Always<Expression?>(null)
        select new OnConflict(keys, predicate, constraint, assignments, filter);

    private static Parser<Token, Update> Update() => Map(
        (table, assignments, tables, filter, returning) => new Update(table, assignments, tables, filter) { Returning = returning },
        AliasedTable, Assignments, ListClause("from", FromGrammar.Items), Filter, Returning);

    private static Parser<Token, Delete> Delete() => Map(
        (table, tables, filter, returning) => new Delete(table, tables, filter) { Returning = returning },
        AliasedTable, ListClause("using", FromGrammar.Items), Filter, Returning);

    private static Parser<Token, Merge> Merge()
    {
        var whenMatched = new Choice<MergeAction>()
            .On("update", Assignments.Select(assignments => new MergeUpdate(assignments)))
            .Value("delete", new MergeDelete())
            .Value("do nothing", new MergeNothing());
        var whenNotMatched = new Choice<MergeAction>()
            .On("insert", Map(
                (columns, overriding, values) => new MergeInsert(columns, overriding, values),
                InsertColumns, Overrides, OrDefaultValues(After("values", AnyExpression.Tuple()))))
            .Value("do nothing", new MergeNothing());
        var clause =
            from matched in Either("when matched", "when not matched")
            from condition in Clause("and", AnyExpression)
            from action in After("then", matched ? whenMatched : whenNotMatched)
            select new MergeClause(matched, condition, action);
        return Map(
            (table, source, condition, clauses) => new Merge(table, source, condition, clauses),
            AliasedTable, After("using", FromGrammar.Item), After("on", AnyExpression), clause.Several());
    }
}
