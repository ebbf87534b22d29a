using Granary.Engine.Functions;

namespace Granary.Tests.Functions;

public sealed class FunctionTests
{
    [Theory]
    [InlineData("22003", "+", "int4:2147483647", "int2:1")]
    [InlineData("22003", "/", "int8:-9223372036854775808", "int8:-1")]
    [InlineData("NULL", "/", "int4", "int4:0")]
    [InlineData("0.33333333333333333333", "/", "numeric:1", "numeric:3")]
    [InlineData("1.414213562373095", "sqrt", "numeric:2")]
    [InlineData("0.6931471805599453", "ln", "numeric:2")]
    [InlineData("1.0000000000000000", "^", "numeric:-1", "numeric:-2147483648")]
    [InlineData("1200", "round", "numeric:1150", "int4:-2")]
    [InlineData("2024-02-29 00:00:00", "+", "date:2024-01-31", "interval:1 mon")]
    [InlineData("2024-04-01 00:00:00", "date_trunc", "text:quarter", "timestamp:2024-05-06 07:08")]
    [InlineData("22023", "date_trunc", "text:epoch", "timestamp:2024-05-06")]
    [InlineData("53", "extract", "text:week", "date:2021-01-03")]
    [InlineData("2024-05-06 07:00:00", "time_bucket", "interval:15 min", "timestamp:2024-05-06 07:08")]
    [InlineData("t", "~~", "text:héllo", "text:h_l%o")]
    [InlineData("t", "~~", @"bytea:\xff0041", "bytea:_%A")]
    [InlineData("él", "substring", "text:héllo", "int4:2", "int4:2")]
    [InlineData("b-a", "regexp_replace", "text:ab", "text:([[:alpha:]])(.)", @"text:\2-\1", "text:")]
    [InlineData("Monday 6th", "to_char", "timestamp:2024-05-06", "text:FMDay FMDDth")]
    [InlineData("-1,234.50", "to_char", "numeric:-1234.5", "text:9G999D99")]
    [InlineData("2024-05-06", "to_date", "text:6 may 24", "text:DD Mon YY")]
    [InlineData("{a,NULL}", "string_to_array", "text:a,*", "text:,", "text:*")]
    public void Functions_give_the_expected_results(string expected, string name, params string[] arguments) =>
        Assert.Equal(expected, Calls.Default.Run(name, arguments));

    [Fact]
    public void Signatures_are_unique() => Assert.All(
        FunctionRegistry.Builtin.All,
        function => Assert.Same(function, FunctionRegistry.Builtin.Find(function.Schema, function.Name, function.Parameters)));

    [Theory]
    [InlineData("+", 102)]
    [InlineData("-", -102)]
    [InlineData("*", 200)]
    public void Vector_arithmetic_fails_on_overflow_except_under_a_null(string symbol, int last)
    {
        var function = (ScalarFunction)FunctionRegistry.Builtin.Find("pg_catalog", symbol, [BuiltinTypes.Integer, BuiltinTypes.Integer])!;
        var sign = Math.Sign(last);
        int[] values = [.. Enumerable.Range(0, 101).Select(value => sign * value)];
        Assert.Equal(last, Run(null).GetValue(100));
        values[50] = sign * int.MaxValue;
        Assert.Equal(last, Run([.. values.Select((_, row) => row == 50)]).GetValue(100));
        Assert.Equal(SqlState.NumericValueOutOfRange, Assert.Throws<SqlException>(() => Run(null)).State);

        Column Run(bool[]? nulls) =>
            function.Kernel([new Column<int>(values, nulls, 101), Column.Repeat(Physical.Int32, 2, 101)], 101, default);
    }

    [Theory]
    [InlineData("sum", "int4", "7")]
    [InlineData("avg", "int8", "2.3333333333333333")]
    [InlineData("sum", "numeric", "7")]
    [InlineData("min", "text", "1")]
    [InlineData("max", "float8", "4")]
    [InlineData("bit_xor", "int2", "7")]
    [InlineData("stddev", "int4", "1.5275252316519467")]
    [InlineData("var_pop", "float8", "1.5555555555555554")]
    public void Partial_aggregates_merge(string name, string typeName, string expected)
    {
        var type = BuiltinTypes.Find(typeName)!;
        var function = (AggregateFunction)FunctionRegistry.Builtin.Find("pg_catalog", name, [type])!;
        var call = new CallContext([type], function.Result, Calls.Default);
        string?[] texts = ["2", null, "4", "1"];
        var values =
            Column.Concat([.. texts.Select(text => Column.Of(type.Physical, text is null ? null : type.ParseValue(text, call.Format)))]);
        var (partial, final) = (function.Create(call), function.Create(call));
        partial.Reserve(3);
        partial.Add([0, 1, 0, 2], [values], 4);
        final.Reserve(1);
        final.Merge([], partial.States(0, 3), 3);
        Assert.Equal(expected, Calls.Default.Show(final.Results(0, 1), function.Result));
    }
}
