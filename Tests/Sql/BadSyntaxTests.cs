using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Tests.Sql;

public class BadSyntaxTests
{
    private const int Depth = 100_000;

    private static readonly string[] Samples =
    [
        "with recursive w ( a ) as ( values ( 1 ) ) select distinct a [ 1 : 2 ] . b , - 1 :: int from w join f ( 1 ) x using ( a )",
        "select sum ( a ) filter ( where a not in ( 1 ) ) over ( order by a rows 1 preceding ) from t group by cube ( a ) limit $1",
        "insert into t ( a ) values ( default , interval '1' day ) on conflict ( a ) do update set ( a ) = row ( 1 ) returning *",
        "create table t ( a int primary key , b text default 'x' references u on delete cascade ) partition by hash ( a ) using heap",
        "alter table t add constraint c check ( a > 0 ) not valid , alter a set generated always restart , set ( shard = 1 )",
        "create function f ( out a int = 1 ) returns int set a to 1 begin atomic select 1 ; end",
        "grant select ( a ) on t to public ; set local time zone 'UTC' ; fetch 1 from c ; explain ( analyze ) table t",
    ];

    [Theory]
    [InlineData("selct 1", 0, "at or near \"selct\"")]
    [InlineData("select 1 +", 10, "at end of input")]
    [InlineData("select 1 = 2 = 3", 13, "at or near \"=\"")]
    [InlineData("select * from t order a", 22, "at or near \"a\"")]
    [InlineData("select (1, ) from t", 11, "at or near \")\"")]
    [InlineData("create table Select (a int)", 13, "at or near \"Select\"")]
    [InlineData("create table t (a int) using heap using heap", 34, "at or near \"using\"")]
    [InlineData("begin; insert t", 14, "at or near \"t\"")]
    [InlineData("alter table t attach partition p", 32, "at end of input")]
    public void An_error_is_at_the_first_token_that_cannot_follow(string sql, int position, string where)
    {
        var error = Assert.Throws<SqlException>(() => SqlParser.Parse(sql));
        Assert.Equal(("42601", $"syntax error {where}", position), (error.State, error.Message, error.Position));
    }

    [Theory]
    [InlineData("create or replace rule r as on insert to t do nothing", "CREATE RULE")]
    [InlineData("drop publication p", "DROP PUBLICATION")]
    [InlineData("prepare transaction 'a'", "PREPARE TRANSACTION")]
    public void A_missing_statement_is_named(string sql, string feature)
    {
        var error = Assert.Throws<SqlException>(() => SqlParser.Parse(sql));
        Assert.Equal(("0A000", $"{feature} is not supported"), (error.State, error.Message));
    }

    [Theory]
    [InlineData("select ", "(")]
    [InlineData("select ", "not ")]
    [InlineData("select ", "- ")]
    [InlineData("select ", "f(")]
    [InlineData("select ", "a[")]
    [InlineData("select ", "1::t(")]
    [InlineData("select array", "[")]
    [InlineData("select from ", "(")]
    [InlineData("select from ", "a join ")]
    [InlineData("select group by ", "grouping sets (")]
    [InlineData("", "(")]
    [InlineData("", "explain ")]
    [InlineData("", "with a as (")]
    public void Deep_nesting_is_refused(string start, string level) =>
        Assert.Equal("54001", Assert.Throws<SqlException>(() => SqlParser.Parse(start + Repeat(level))).State);

    [Theory]
    [InlineData("select 1", " + 1")]
    [InlineData("select a", " or a")]
    [InlineData("select 1", " union select 1")]
    [InlineData("select from a", " cross join a")]
    public void Long_chains_parse(string start, string link) =>
        Assert.IsType<Query>(Assert.Single(SqlParser.Parse(start + Repeat(link))), exactMatch: false);

    [Fact]
    public void Damaged_statements_parse_or_get_a_sql_error()
    {
        var random = new Random(1);
        string[] words = [.. Samples.SelectMany(sample => sample.Split(' ')), "'", "\"", "$", "e'\\", "/*", "\0", "\ud800", ""];
        Assert.All(Samples, sample => Assert.NotEmpty(SqlParser.Parse(sample)));
        for (var round = 0; round < 10_000; round++)
        {
            var tokens = Samples[random.Next(Samples.Length)].Split(' ');
            for (var damage = random.Next(1, 4); damage > 0; damage--)
            {
                tokens[random.Next(tokens.Length)] = words[random.Next(words.Length)];
            }

            var sql = string.Join(' ', tokens);
            Assert.True(Record.Exception(() => SqlParser.Parse(sql)) is null or SqlException, sql);
        }
    }

    private static string Repeat(string text) => string.Concat(Enumerable.Repeat(text, Depth));
}
