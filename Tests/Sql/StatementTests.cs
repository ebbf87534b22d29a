using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Tests.Sql;

public class StatementTests
{
    [Fact]
    public void Statements_keep_their_place_and_text() => Assert.Equal(
        [(2, "BEGIN"), (10, "select ';'")],
        SqlParser.Parse("; BEGIN;; select ';' -- done").Select(statement => (statement.Position, statement.Text)));

    [Fact]
    public void Intersect_binds_more_tightly_and_the_limit_is_the_outermost()
    {
        var union = One<SetOperation>("select 1 union select 2 intersect select 3 offset 1 limit 2");
        Assert.Equal(SetOperator.Intersect, Assert.IsType<SetOperation>(union.Right).Operator);
        Assert.NotNull(union.Limit);
        Assert.Null(union.Right.Limit);
    }

    [Fact]
    public void Joins_nest_by_their_conditions()
    {
        var outer = Assert.IsType<JoinedTable>(One<Select>("select from a left join b join c using (x) on true").From[0]);
        Assert.Equal(JoinType.Left, outer.Type);
        Assert.Equal(["x"], Assert.IsType<JoinedTable>(outer.Right).Using);
    }

    [Fact]
    public void Keywords_label_columns_without_as() =>
        Assert.Equal(["at", "like", "desc"], One<Select>("select a at, b like, c desc from t").Items.Select(item => item.Alias));

    [Fact]
    public void Select_into_creates_a_table()
    {
        var create = One<CreateTableAs>("select 1 into temp t");
        Assert.Equal(("t", Persistence.Temporary), (create.Name.Name, create.Persistence));
        Assert.Null(Assert.IsType<Select>(create.Source).Into);
    }

    [Fact]
    public void Table_clauses_come_in_any_order()
    {
        var clauses = One<CreateTable>("""
            create table t (at datetime encoding (minmax), id int auto_increment) order by (id, at) with (compresstype = ZSTD)
            partition by range (at) (start ('2030-01-01') end ('2031-01-01') inclusive every ('1 day'), default partition rest)
            distributed by (id) using MARS3
            """).Clauses;
        Assert.Equal(("mars3", "zstd", DistributedBy.Hash), (clauses.Using, clauses.Options[0].Value, clauses.Distribution?.Kind));
        Assert.Equal(["id", "at"], clauses.OrderBy);
        Assert.True(clauses.PartitionBy?.Generated is [PartitionSeries { EndInclusive: true }, DefaultPartition { Name: "rest" }]);
    }

    [Fact]
    public void A_distribution_may_follow_the_query()
    {
        var create = One<CreateTableAs>("create table t as select * from u distributed randomly");
        Assert.Equal((DistributedBy.Randomly, "select * from u"), (create.Clauses.Distribution?.Kind, create.Source.Text));
    }

    [Fact]
    public void A_default_keeps_its_text_and_ends_before_the_next_constraint()
    {
        var column = Assert.IsType<ColumnDefinition>(One<CreateTable>("create table t (a int default 1 + 2 not null)").Elements[0]);
        Assert.True(column.Constraints is [DefaultConstraint { Value.Text: "1 + 2" }, NullConstraint { NotNull: true }]);
    }

    [Fact]
    public void An_atomic_body_holds_its_semicolons() => Assert.Equal(
        ["delete from t", "SELECT 1"],
        One<CreateRoutine>("create function f() returns int begin atomic delete from t; return 1; end").Body!.Select(step => step.Text));

    [Fact]
    public void Legacy_copy_options_take_their_modern_names() => Assert.Equal(
        [("format", "csv"), ("header", "true"), ("null", "-")],
        One<Copy>("copy t from stdin csv header null as '-'").Options.Select(option => (option.Name, option.Value)));

    private static T One<T>(string sql) => Assert.IsType<T>(Assert.Single(SqlParser.Parse(sql)));
}
