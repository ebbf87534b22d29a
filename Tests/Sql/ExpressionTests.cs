using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Tests.Sql;

public class ExpressionTests
{
    [Theory]
    [InlineData("a + b * c ^ d - e", "(- (+ a (* b (^ c d))) e)")]
    [InlineData("-a ^ b", "(^ (- a) b)")]
    [InlineData("-1::text", "(- (text 1))")]
    [InlineData("- -1 - -2", "(- 1 -2)")]
    [InlineData("~ a + b || c", "(|| (~ (+ a b)) c)")]
    [InlineData("a or b and not c = d and e or f", "(or a (and b (not (= c d)) e) f)")]
    [InlineData("(a and b) and c", "(and a b c)")]
    [InlineData("a = b is null", "(Null (= a b))")]
    [InlineData("a between b and c and d", "(and (between a b c) d)")]
    [InlineData("a not like b || c escape d", "(!~~ a (like_escape (|| b c) d))")]
    [InlineData("a similar to b", "(~ a (similar_to_escape b))")]
    [InlineData("a + b at time zone c", "(+ a (timezone c b))")]
    [InlineData("a operator(pg_catalog.*) b + c", "(* a (+ b c))")]
    [InlineData("a not in (select 1)", "(not (= a query))")]
    [InlineData("((select 1) + 2)", "(+ query 2)")]
    [InlineData("((select 1) union select 2)", "query")]
    [InlineData("extract(year from a)", "(extract year a)")]
    [InlineData("position(a in b)", "(position b a)")]
    [InlineData("substring(a for b)", "(substring a 1 (int4 b))")]
    [InlineData("trim(leading a from b)", "(ltrim b a)")]
    [InlineData("(a, b) overlaps (c, d)", "(overlaps a b c d)")]
    [InlineData("double precision '1' + time", "(+ (float8 1) time)")]
    [InlineData("a::char || char 'b'", "(|| (bpchar 1 a) (bpchar b))")]
    [InlineData("cast(a as datetime(3))", "(timestamp 3 a)")]
    public void Groups_and_desugars(string text, string expected) => Assert.Equal(expected, Show(SqlParser.ParseExpression(text)));

    [Fact]
    public void A_negative_literal_keeps_the_position_of_its_digits() =>
        Assert.Equal(new Literal(LiteralKind.Integer, "-7") { Position = 2 }, SqlParser.ParseExpression("- 7"));

    [Fact]
    public void An_interval_keeps_its_fields()
    {
        var type = SqlParser.ParseTypeName("interval minute to second(2)[]");
        Assert.Equal((IntervalMask.Minute | IntervalMask.Second, "2", true), (type.Fields, Show(type.Modifiers[0]), type.IsArray));
    }

    private static string Show(Expression expression) => expression switch
    {
        Literal literal => literal.Text,
        ColumnReference column => string.Join('.', column.Names),
        OperatorCall { Left: { } left } call => Show(call.Operator, [left, call.Right]),
        OperatorCall call => Show(call.Operator, [call.Right]),
        AndExpression chain => Show("and", chain.Operands),
        OrExpression chain => Show("or", chain.Operands),
        NotExpression negation => Show("not", [negation.Operand]),
        IsTest test => Show(test.Kind.ToString(), [test.Operand]),
        Between range => Show("between", [range.Operand, range.Low, range.High]),
        Cast cast => Show(cast.Type.Name.Name, [.. cast.Type.Modifiers, cast.Operand]),
        FunctionCall call => Show(call.Name.Name, call.Arguments),
        SubqueryComparison comparison => $"({comparison.Operator} {Show(comparison.Left)} query)",
        Subquery => "query",
        _ => expression.ToString(),
    };

    private static string Show(string head, IEnumerable<Expression> operands) => $"({head} {string.Join(' ', operands.Select(Show))})";
}
