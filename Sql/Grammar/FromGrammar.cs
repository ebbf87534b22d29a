namespace Granary.Sql.Grammar;

internal static class FromGrammar
{
    public static readonly Parser<Token, TableReference> Item = Later(() => Primary().Fold(Join()));

    public static readonly Parser<Token, TableReference[]> Items = Item.List();

    private static readonly Parser<Token, string> AliasName = After("as", Name).Or(Terminal(next => next[0].IsName && IsBareAlias(next)));

    private static readonly Parser<Token, TableAlias?> Alias =
        Map((name, columns) => new TableAlias(name, columns), AliasName, OptionalColumns).OrNull();

    private static Parser<Token, TableReference> Primary()
    {
        var table = Map(
            TableReference (relation, alias, sample) =>
                alias is null && sample is null ? relation : relation with { Alias = alias, Sample = sample },
            Relation, Alias, Clause("tablesample", Later(Sample)));
        var other = Map((position, item) => item with { Position = position }, Here, Later(() => new Choice<TableReference>()
            .On("lateral", If(next => next[0].Is("("), Derived(lateral: true), Functions(lateral: true)))
            .At("(", If(next => next.OpensQuery, Derived(lateral: false), NestedJoin()))
            .Else(Functions(lateral: false))));
        return If(IsTable, table, other);
    }

    private static bool IsTable(Upcoming next) => next[0].Is("only")
        || (next[0].IsName && !next[PrimaryGrammar.NameLength(next)].Is("(") && !(next[0].Is("rows") && next[1].Is("from")));

    private static Parser<Token, TableSample> Sample() => Map(
        (method, arguments, seed) => new TableSample(method, arguments, seed),
        FunctionName, AnyExpression.Tuple(), Clause("repeatable", AnyExpression.InParentheses()));

    private static Parser<Token, TableReference> Derived(bool lateral) => Map(
        TableReference (position, query, alias) =>
            new DerivedTable(query, lateral) { Alias = alias ?? throw MissingAlias(query, position) },
        Here, ParenthesizedQuery, Alias);

    private static SqlException MissingAlias(Query query, int position) =>
        new(SqlState.SyntaxError, $"{(query is Values ? "VALUES" : "subquery")} in FROM must have an alias")
        {
            Hint = $"For example, FROM ({(query is Values ? "VALUES" : "SELECT")} ...) [AS] foo.",
            Position = position,
        };

    private static Parser<Token, TableReference> NestedJoin() => Map(
        (join, alias) => join with { Alias = alias },
        Item.Bind(item => item is JoinedTable { Alias: null } ? Always(item) : Never<TableReference>()).InParentheses(), Alias);

    private static Parser<Token, TableReference> Functions(bool lateral)
    {
        var definitions = TypeGrammar.TypedName.Tuple();
        var member = Map((call, columns) => new TableFunction(call, columns), CallGrammar.Windowless, ListClause("as", definitions));
        var single = CallGrammar.Windowless.Select(call => new[] { new TableFunction(call, []) });
        var typedColumns = Ahead(next => next[0].Is("(") && !next[2].Is(",") && !next[2].Is(")")).Then(definitions).OrEmpty();
        var name = If(next => next[0].Is("as") && next[1].Is("("), Key("as").ThenReturn<string?>(null), AliasName.OrNull());
        return
            from rowsFrom in Has("rows from")
            from functions in rowsFrom ? member.Tuple() : single
            from ordinality in Has("with ordinality")
            from position in Here
            from alias in name
            from typed in Ahead(next => alias is not null || next[-1].Is("as")).Then(typedColumns).OrEmpty()
            from columns in alias is null || typed.Length > 0 ? Always<string[]>([]) : OptionalColumns
            select (TableReference)new FunctionTable(Define(functions, typed, position), lateral, ordinality, rowsFrom)
            {
                Alias = alias is null ? null : new TableAlias(alias, columns),
            };
    }

    private static TableFunction[] Define(TableFunction[] functions, TypedName[] columns, int position) => functions switch
    {
        _ when columns.Length == 0 => functions,
        [{ Columns.Count: 0 } only] => [only with { Columns = columns }],
        [_] => throw SyntaxErrors.At(position, "multiple column definition lists are not allowed for the same function"),
        _ => throw SyntaxErrors.At(position, "ROWS FROM() with multiple functions cannot have a column definition list"),
    };

    private static Parser<Token, Func<TableReference, TableReference>> Join()
    {
        var type = new Choice<JoinType>()
            .Value("join|inner join", JoinType.Inner)
            .Value("left join|left outer join", JoinType.Left)
            .Value("right join|right outer join", JoinType.Right)
            .Value("full join|full outer join", JoinType.Full);
        var right = Later(Primary);
        var condition = new Choice<Func<JoinedTable, JoinedTable>>()
            .On("on", AnyExpression.Select<Func<JoinedTable, JoinedTable>>(test => join => join with { On = test }))
            .On("using", Map(
                Func<JoinedTable, JoinedTable> (columns, alias) => join => join with { Using = columns, UsingAlias = alias },
                Columns, Clause("as", Name)));

        // The left side is not known here: the right stands in for it until the join is applied.
        var joined = new Choice<JoinedTable>()
            .On("cross join", right.Select(table => new JoinedTable(JoinType.Inner, table, table)))
            .On("natural", Map((kind, table) => new JoinedTable(kind, table, table) { Natural = true }, type, right))
            .Else(Map((kind, table, qualify) => qualify(new JoinedTable(kind, table, table)), type, Item, condition));
        return joined.Select<Func<TableReference, TableReference>>(join => left => join with { Left = left, Position = left.Position });
    }
}
