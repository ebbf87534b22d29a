using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>
/// <c>rank(…) WITHIN GROUP (…)</c> and its relatives, as counts of the rows that sort before the given one. So they need no sort,
/// and run on the shards.
/// </summary>
internal static class HypotheticalRanks
{
    /// <summary>Null for any other call.</summary>
    public static Expression? Rewrite(FunctionCall call)
    {
        if (call is not { WithinGroup: true, Over: null, Name.Name: "rank" or "dense_rank" or "percent_rank" or "cume_dist" }
            || call.Arguments.Count != call.OrderBy.Count)
        {
            return null;
        }

        Expression Count(Expression? condition, bool distinct = false) =>
            new FunctionCall(new QualifiedName("pg_catalog", "count"), distinct ? [Keys()] : [])
            {
                Star = !distinct,
                Distinct = distinct,
                Filter = new AndExpression(
                    [.. new[] { condition, call.Filter }.OfType<Expression>(), new Literal(LiteralKind.Boolean, "true")]),
            };
        Expression Keys() => new RowConstructor([.. call.OrderBy.Select(item => item.Expression)], Explicit: true);
        Expression Before(bool orEqual) => call.OrderBy.Zip(call.Arguments).Reverse().Aggregate(
            (Expression)new Literal(LiteralKind.Boolean, orEqual ? "true" : "false"),
            (rest, pair) => new OrExpression([Precedes(pair.First, pair.Second),
                new AndExpression([new DistinctTest(pair.First.Expression, pair.Second, Negated: true), rest])]));
        var one = new Literal(LiteralKind.Integer, "1");
        Expression Share(Expression part, Expression whole) =>
            new OperatorCall("/", new Cast(part, new TypeName(new QualifiedName("pg_catalog", "float8"), [])), whole);
        var rank = call.Name.Name switch
        {
            "percent_rank" => Share(Count(Before(orEqual: false)), new SpecialCall(SpecialCallKind.Greatest, [Count(null), one])),
            "cume_dist" => Share(new OperatorCall("+", Count(Before(orEqual: true)), one), new OperatorCall("+", Count(null), one)),
            var name => new OperatorCall("+", Count(Before(orEqual: false), distinct: name == "dense_rank"), one),
        };

        // The given row is the same for all of a group. Naming it outside the counts has that checked.
        var given = new IsTest(new RowConstructor(call.Arguments, Explicit: true), IsKind.Null, Negated: false);
        return new CaseExpression(null, [new CaseBranch(given, rank)], rank);
    }

    private static OrExpression Precedes(SortItem key, Expression given)
    {
        var (first, last) = key.NullsFirst ?? key.Descending ? (key.Expression, given) : (given, key.Expression);
        return new OrExpression(
        [
            new OperatorCall(key.Descending ? ">" : "<", key.Expression, given),
            new AndExpression([new IsTest(first, IsKind.Null, Negated: false), new IsTest(last, IsKind.Null, Negated: true)]),
        ]);
    }
}
