using Amendment = System.Func<Granary.Sql.Syntax.Query, Granary.Sql.Syntax.Query>;

namespace Granary.Sql.Grammar;

internal static class QueryGrammar
{
    public static readonly Parser<Token, SelectItem[]> SelectItems = If(
        next => next[0].Is("*"),
        Key("*").ThenReturn(new ColumnReference([], Star: true)).Located().Select(star => new SelectItem(star, null)),
        Map(
            (value, alias) => new SelectItem(value, alias),
            Later(() => ExpressionGrammar.Selected),
            If(next => next[0].Is("as"), After("as", Label), Terminal(IsBareLabel)).OrNull())).List();

    public static readonly Parser<Token, Persistence> TablePersistence = new Choice<Persistence>()
        .Value("temp|temporary|local temp|local temporary|global temp|global temporary", Persistence.Temporary)
        .Value("unlogged", Persistence.Unlogged)
        .Otherwise(Persistence.Permanent);

    public static readonly Parser<Token, WithClause> With = After("with", Later(() => Map(
        (recursive, tables) => new WithClause(recursive, tables),
        If(next => next[1].Is("as") || next[1].Is("("), Always(false), Has("recursive")), CommonTable().List())));

    private static readonly Parser<Token, Expression> GroupingItem = Later(() => new Choice<Expression>()
        .At("( )", Key("( )").ThenReturn(new GroupingSet(GroupingSetKind.Empty, [])).Located())
        .At("rollup (", Grouping("rollup", GroupingSetKind.Rollup, AnyExpression))
        .At("cube (", Grouping("cube", GroupingSetKind.Cube, AnyExpression))
        .At("grouping sets", Grouping("grouping sets", GroupingSetKind.Sets, GroupingItem!))
        .Else(AnyExpression));

    private static readonly Parser<Token, Query> Term = new Choice<Query>()
        .On("select", SelectBody())
        .On("values", AnyExpression.Tuple().List().Select(rows => new Values(rows)))
        .On("table", Relation.Select(table => new Select([new(new ColumnReference([], Star: true), null)], [table], null)))
        .At("(", ParenthesizedQuery);

    private static readonly Parser<Token, Query> Intersection = Term.Fold(Combine("intersect", SetOperator.Intersect, Term));

    /// <summary>A query after its WITH clause, if it has one.</summary>
    public static readonly Parser<Token, Query> Body = Intersection
        .Fold(If(
            next => next[0].Is("union"),
            Combine("union", SetOperator.Union, Intersection),
            Combine("except", SetOperator.Except, Intersection)))
        .Amend(After("order by", WindowGrammar.SortItem.List()).Select<Amendment>(order => query => query.OrderBy.Count == 0
            ? query with { OrderBy = order }
            : throw Repeated("ORDER BY", order[0].Expression.Position)))
        .Amend(
            If(next => next[0].Is("fetch"), Later(FetchFirst), After("limit", Later(Limit))),
            After("offset", Later(Offset)),
            Ahead(next => next[0].Is("for")).Then(Later(Locking)));

    public static readonly Parser<Token, Query> Query = If(next => next[0].Is("with"), Map(Attach, With, Body), Body);

    public static Query Attach(WithClause with, Query query) =>
        query.With is null ? query with { With = with } : throw Repeated("WITH", with.Tables[0].Position);

    private static SqlException Repeated(string clause, int position) =>
        SyntaxErrors.At(position, $"multiple {clause} clauses not allowed");

    private static bool IsBareLabel(Upcoming next) =>
        next[0].Kind == TokenKind.QuotedName || (next[0].Kind == TokenKind.Word && !Keywords.NeedsAs(next[0].Text) && IsBareAlias(next));

    private static Parser<Token, Expression> Grouping(string phrase, GroupingSetKind kind, Parser<Token, Expression> item) =>
        After(phrase, item.Tuple()).Select(items => new GroupingSet(kind, items)).Located();

    private static Parser<Token, Select> SelectBody()
    {
        // Null without DISTINCT, and empty without ON.
        var someItem = Ahead(next => !next[0].Is("from") && !EndsStatement(next[0]));
        var distinct = If(
            next => next[0].Is("all"),
            Key("all").ThenReturn<Expression[]?>(null),
            Clause("distinct", ListClause("on", AnyExpression.Tuple()).Before(someItem)));
        var into = Later(() => Map(
            (persistence, name) => new IntoClause(name, persistence),
            If(next => next[1].IsName || next[1].Is("table"), TablePersistence, Always(Persistence.Permanent)), Noise("table", Qualified)));
        var grouping = Later(() => Map(
            (isDistinct, items) => new GroupClause(isDistinct, items), Either("distinct", "all").Otherwise(false), GroupingItem.List()));
        var window = Later(() => Map((name, spec) => new NamedWindow(name, spec), Name.Before("as"), WindowGrammar.Specification));
        return Map(
            (distinctOn, items, target, tables, filter, group, having, windows) => new Select(items, tables, filter)
            {
                Distinct = distinctOn is [],
                DistinctOn = distinctOn ?? [],
                Into = target,
                GroupBy = group?.Items ?? [],
                GroupDistinct = group is { Distinct: true },
                Having = having,
                Windows = windows,
            },
            distinct, SelectItems.OrEmpty(), Clause("into", into), ListClause("from", FromGrammar.Items), Clause("where", AnyExpression),
            Clause("group by", grouping), Clause("having", AnyExpression), ListClause("window", window.List()));
    }

    private static Parser<Token, Amendment> Combine(string keyword, SetOperator op, Parser<Token, Query> operand) => After(keyword, Map(
        Amendment (all, right) => left => new SetOperation(op, all, left, right), Either("all", "distinct").Otherwise(false), operand));

    private static Parser<Token, Amendment> Limit() => Map(
        Amendment (position, count, comma) => comma
            ? throw new SqlException(SqlState.SyntaxError, "LIMIT #,# syntax is not supported")
            {
                Hint = "Use separate LIMIT and OFFSET clauses.",
                Position = position,
            }
            : query => WithLimit(query, count, withTies: false),
        Here, Key("all").ThenReturn(new Literal(LiteralKind.Null, "")).Located().Or(AnyExpression), Has(","));

    private static Parser<Token, Amendment> FetchFirst() => Map(
        Amendment (_, count, _, withTies) => query => WithLimit(query, count, withTies),
        Keys("fetch first", "fetch next"),
        If(
            next => (next[0].Is("row") || next[0].Is("rows")) && (next[1].Is("only") || next[1].Is("with")),
            Always(new Literal(LiteralKind.Integer, "1")).Located(),
            RestrictedExpression),
        Keys("row", "rows"),
        Either("with ties", "only"));

    private static Query WithLimit(Query query, Expression count, bool withTies) => query switch
    {
        { Limit: not null } => throw Repeated("LIMIT", count.Position),
        { OrderBy.Count: 0 } when withTies =>
            throw SyntaxErrors.At(count.Position, "WITH TIES cannot be specified without ORDER BY clause"),
        _ => CheckTies(query with { Limit = count, WithTies = withTies }),
    };

    private static Query CheckTies(Query query) => query.WithTies && query.Locking.Any(clause => clause.Wait == RowLockWait.SkipLocked)
        ? throw new SqlException(SqlState.SyntaxError, "SKIP LOCKED and WITH TIES options cannot be used together")
        : query;

    private static Parser<Token, Amendment> Offset() => AnyExpression.Before(Keys("row", "rows").OrNull()).Select<Amendment>(
        count => query => query.Offset is null ? query with { Offset = count } : throw Repeated("OFFSET", count.Position));

    private static Parser<Token, Amendment> Locking()
    {
        var clause = Map(
            (strength, tables, wait) => new LockingClause(strength, tables, wait),
            new Choice<RowLockStrength>()
                .Value("for update", RowLockStrength.Update)
                .Value("for no key update", RowLockStrength.NoKeyUpdate)
                .Value("for share", RowLockStrength.Share)
                .Value("for key share", RowLockStrength.KeyShare),
            ListClause("of", Qualified.List()),
            new Choice<RowLockWait>().Value("nowait", RowLockWait.NoWait).Value("skip locked", RowLockWait.SkipLocked)
                .Otherwise(RowLockWait.Wait));
        return Key("for read only").ThenReturn<LockingClause[]>([]).Or(clause.Several())
            .Select<Amendment>(clauses => query => CheckTies(query with { Locking = [.. query.Locking, .. clauses] }));
    }

    private static Parser<Token, CommonTable> CommonTable()
    {
        var search = Map(
            (breadthFirst, columns, sequence) => new SearchClause(breadthFirst, columns, sequence),
            Either("breadth first by", "depth first by"), Name.List(), After("set", Name));
        var constant = PrimaryGrammar.Primary;
        var marks = Map((mark, otherwise) => new[] { mark, otherwise }, After("to", constant), After("default", constant))
            .Otherwise([new Literal(LiteralKind.Boolean, "true"), new Literal(LiteralKind.Boolean, "false")]);
        var cycle = Map(
            (columns, mark, values, path) => new CycleClause(columns, mark, values[0], values[1], path),
            Name.List(), After("set", Name), marks, After("using", Name));
        return Map(
            (position, name, columns, materialized, body, searching, cycling) =>
                new CommonTable(name, columns, materialized, body, searching, cycling) { Position = position },
            Here, Name, OptionalColumns.Before("as"),
            new Choice<bool?>().Value("materialized", true).Value("not materialized", false).Otherwise(null),
            DataStatement.InParentheses(), Clause("search", search), Clause("cycle", cycle));
    }

    private sealed record GroupClause(bool Distinct, Expression[] Items);
}
