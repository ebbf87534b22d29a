namespace Granary.Sql.Grammar;

internal static class IndexGrammar
{
    public static readonly Parser<Token, bool> NullsNotDistinct = Either("nulls not distinct", "nulls distinct").Otherwise(false);

    public static readonly Parser<Token, StoredExpression> Condition = AnyExpression.Stored().InParentheses();

    private static readonly Parser<Token, IndexElement> Value = Condition.Or(CallGrammar.Windowless.Stored())
        .Select(expression => new IndexElement(null, expression, null, null))
        .Or(Name.Select(column => new IndexElement(column, null, null, null)));

    private static readonly Parser<Token, QualifiedName?> OperatorClass =
        Ahead(next => !(next[0].Is("nulls") && (next[1].Is("first") || next[1].Is("last")))).Then(Qualified).OrNull();

    public static readonly Parser<Token, IndexElement> PartitionKey = Map(
        (key, collation, operatorClass) => key with { Collation = collation, OperatorClass = operatorClass },
        Value, OptionalCollation, OperatorClass);

    public static readonly Parser<Token, IndexElement> Key = Map(
        (key, _, descending, nullsFirst) => key with { Descending = descending, NullsFirst = nullsFirst },
        PartitionKey,
        If(next => next[0].Is("(") && next[-1].IsLabel, Unsupported<string>("a parameter of an operator class"), Always("")),
        WindowGrammar.Descending,
        WindowGrammar.NullsFirst);

    /// <summary>What follows the columns of a constraint that has an index.</summary>
    public static readonly Parser<Token, IndexParameters> Parameters = Map(
        (include, options, tablespace) => new IndexParameters(include, options, tablespace),
        ListClause("include", Columns), OptionGrammar.With, Clause("using index tablespace", Name));

    public static Parser<Token, CreateIndex> Create(bool unique) =>
        from concurrently in Has("concurrently")
        from ifNotExists in IfNotExists
        from name in Ahead(next => !ifNotExists || next[0].IsName).Then(Name.OrNull())
        from table in After("on", Relation)
        from method in Clause("using", Name)
        from keys in Key.Tuple()
        from include in ListClause("include", Columns)
        from nullsNotDistinct in NullsNotDistinct
        from options in OptionGrammar.With
        from tablespace in Clause("tablespace", Name)
        from predicate in Clause("where", AnyExpression.Stored())
        select new CreateIndex(
            name, table, unique, concurrently, ifNotExists, method, keys, nullsNotDistinct, new(include, options, tablespace), predicate);
}
