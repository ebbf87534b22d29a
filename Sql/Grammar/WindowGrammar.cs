namespace Granary.Sql.Grammar;

/// <summary>Sort orders, windows and their frames.</summary>
internal static class WindowGrammar
{
    public static readonly Parser<Token, bool> Descending = Either("desc", "asc").Otherwise(false);

    public static readonly Parser<Token, bool?> NullsFirst =
        new Choice<bool?>().Value("nulls first", true).Value("nulls last", false).Otherwise(null);

    public static readonly Parser<Token, SortItem> SortItem = Map(
        (key, op, descending, nullsFirst) => new SortItem(key, descending, nullsFirst, op?.Name),
        AnyExpression, Clause("using", OperatorNames.Any.Before(Ahead(next => !next[0].Is("asc") && !next[0].Is("desc")))), Descending,
        NullsFirst);

    public static readonly Parser<Token, SortItem[]> OrderBy = ListClause("order by", SortItem.List());

    public static readonly Parser<Token, WindowSpecification> Specification = Later(() => Map(
        (position, name, partition, order, frame) => new WindowSpecification(name, partition, order, frame) { Position = position },
        Here,
        After("(", Terminal(
            next => next[0] is { IsName: true } and not { Kind: TokenKind.Word, Text: "partition" or "range" or "rows" or "groups" })
            .OrNull()),
        ListClause("partition by", Expressions),
        OrderBy,
        Frame().OrNull().Before(")")));

    public static readonly Parser<Token, WindowSpecification> Over = Specification.Or(
        Map((position, name) => new WindowSpecification(name, [], [], null, IsReference: true) { Position = position }, Here, Name));

    private static Parser<Token, WindowFrame> Frame()
    {
        var bound = new Choice<FrameBound>()
            .Value("unbounded preceding", new FrameBound(FrameBoundKind.UnboundedPreceding))
            .Value("unbounded following", new FrameBound(FrameBoundKind.UnboundedFollowing))
            .Value("current row", new FrameBound(FrameBoundKind.CurrentRow))
            .Else(Map(
                (offset, preceding) => new FrameBound(preceding ? FrameBoundKind.Preceding : FrameBoundKind.Following, offset),
                AnyExpression, Either("preceding", "following")));
        var exclusion = new Choice<FrameExclusion>()
            .Value("exclude current row", FrameExclusion.CurrentRow)
            .Value("exclude group", FrameExclusion.Group)
            .Value("exclude ties", FrameExclusion.Ties)
            .Value("exclude no others", FrameExclusion.NoOthers)
            .Otherwise(FrameExclusion.NoOthers);
        return
            from unit in new Choice<FrameUnit>().Value("range", FrameUnit.Range).Value("rows", FrameUnit.Rows)
                .Value("groups", FrameUnit.Groups)
            from between in Has("between")
            from position in Here
            from start in bound
            from end in between ? After("and", bound) : Always(new FrameBound(FrameBoundKind.CurrentRow))
            from excluded in exclusion
            select Fault(start.Kind, end.Kind, between) is { } fault
                ? throw new SqlException(SqlState.WindowingError, fault).At(position)
                : new WindowFrame(unit, start, end, excluded);
    }

    private static string? Fault(FrameBoundKind start, FrameBoundKind end, bool between) => (start, end) switch
    {
        (FrameBoundKind.UnboundedFollowing, _) => "frame start cannot be UNBOUNDED FOLLOWING",
        (_, FrameBoundKind.UnboundedPreceding) => "frame end cannot be UNBOUNDED PRECEDING",
        (FrameBoundKind.Following, _) when !between => "frame starting from following row cannot end with current row",
        (FrameBoundKind.CurrentRow, FrameBoundKind.Preceding) => "frame starting from current row cannot have preceding rows",
        (FrameBoundKind.Following, < FrameBoundKind.Following) => "frame starting from following row cannot have preceding rows",
        _ => null,
    };
}
