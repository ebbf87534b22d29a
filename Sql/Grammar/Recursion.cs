namespace Granary.Sql.Grammar;

/// <summary>
/// The rules that contain each other. Families reach them only from here, so that no static initializer waits for itself,
/// and a family is built only when a statement first needs it.
/// </summary>
internal static class Recursion
{
    public static readonly Parser<Token, Expression> AnyExpression = Later(() => ExpressionGrammar.Full);

    /// <summary>An expression without AND, IN, NOT and their like, for places where those words would be ambiguous.</summary>
    public static readonly Parser<Token, Expression> RestrictedExpression = Later(() => ExpressionGrammar.Restricted);

    public static readonly Parser<Token, Query> AnyQuery = Later(() => QueryGrammar.Query);

    /// <summary>A query, INSERT, UPDATE, DELETE or MERGE.</summary>
    public static readonly Parser<Token, Statement> DataStatement = Later(() => ModificationGrammar.QueryOrModification);

    public static readonly Parser<Token, Statement> AnyStatement = Later(() => StatementGrammar.Statement);

    public static readonly Parser<Token, Expression[]> Expressions = AnyExpression.List();

    public static readonly Parser<Token, Query> ParenthesizedQuery = AnyQuery.InParentheses();

    public static Parser<Token, StoredExpression> Stored(this Parser<Token, Expression> parser) =>
        parser.WithSource((expression, _, text) => new StoredExpression(expression, text));

    public static Parser<Token, T> WithText<T>(this Parser<Token, T> parser)
        where T : Statement => parser.WithSource((statement, position, text) => (T)(statement with { Position = position, Text = text }));

    public static Parser<Token, Expression> Located<T>(this Parser<Token, T> parser)
        where T : Expression => Map((position, expression) => (Expression)expression with { Position = position }, Here, parser);
}
