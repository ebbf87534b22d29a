using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>ORDER BY, LIMIT and OFFSET, and the way in which clauses name a query's result columns.</summary>
internal static class Ordering
{
    public static SortKey KeyOf(BindContext context, Expr value, SortItem item)
    {
        var descending = item.Using switch
        {
            null => item.Descending,
            "<" or ">" => item.Using == ">",
            _ => throw new SqlException(SqlState.WrongObjectType, $"operator {item.Using} is not a valid ordering operator"),
        };
        return new SortKey(context.Comparable(value, ordered: true), new SortOrder(descending, item.NullsFirst ?? descending));
    }

    public static SortKey[] Bind(ExpressionBinder binder, IReadOnlyList<SortItem> items, NamedValue[] results, Clause clause) =>
    [
        .. items.Select(item => ExpressionBinder.At(item.Expression, () =>
            KeyOf(binder.Context, FindResult(item.Expression, results, clause.Name) ?? binder.Bind(item.Expression, clause), item))),
    ];

    /// <summary>The result column that a bare name or a number means, if the expression is one.</summary>
    public static Expr? FindResult(Expression expression, NamedValue[] results, string clause)
    {
        switch (expression)
        {
            case ColumnReference { Names: [var name], Star: false }:
                var named = Array.FindAll(results, result => result.Name == name);
                return Array.TrueForAll(named, result => result.Value.SameAs(named[0].Value))
                    ? named.FirstOrDefault()?.Value
                    : throw new SqlException(SqlState.AmbiguousColumn, $"{clause} \"{name}\" is ambiguous");
            case Literal literal:
                return literal.Kind != LiteralKind.Integer
                    || !int.TryParse(literal.Text, System.Globalization.CultureInfo.InvariantCulture, out var position)
                    ? throw new SqlException(SqlState.SyntaxError, $"non-integer constant in {clause}")
                    : results.ElementAtOrDefault(position - 1)?.Value
                        ?? throw new SqlException(SqlState.InvalidColumnReference, $"{clause} position {position} is not in select list");
            default:
                return null;
        }
    }

    public static PlanNode Limit(ExpressionBinder binder, Query query, PlanNode input, SortKey[] order)
    {
        Expr? Count(Expression? given, string clause) => given is null ? null : ExpressionBinder.At(given, () =>
            Fixed(binder, binder.Context.Require(binder.Bind(given, new Clause(clause)), BuiltinTypes.BigInt, clause), clause));
        if (query is { WithTies: true, Limit: Literal { Kind: LiteralKind.Null } })
        {
            throw new SqlException(SqlState.InvalidRowCountInLimitClause, "row count cannot be null in FETCH FIRST ... WITH TIES clause");
        }

        return query is { Limit: null, Offset: null }
            ? input
            : new Limit(input, Count(query.Limit, "LIMIT"), Count(query.Offset, "OFFSET"), query.WithTies ? order : []);
    }

    /// <summary>A value that must be the same for all of the query's rows.</summary>
    public static Expr Fixed(ExpressionBinder binder, Expr value, string clause) => value.ColumnIds().Overlaps(binder.Scope.ColumnIds())
        ? throw new SqlException(SqlState.InvalidColumnReference, $"argument of {clause} must not contain variables")
        : value;
}
