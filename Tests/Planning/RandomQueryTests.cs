using Dapper;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Tests.Planning;

/// <summary>Neither a table's layout nor any of the planner's rules may change an answer.</summary>
public sealed class RandomQueryTests
{
    private static readonly string[] Layouts =
    [
        "", "DISTRIBUTED BY (a)", "DISTRIBUTED BY (b)", "DISTRIBUTED RANDOMLY", "DISTRIBUTED REPLICATED",
        "USING mars3 DISTRIBUTED BY (a) ORDER BY (b)",
        "DISTRIBUTED BY (id) PARTITION BY RANGE (a) (START (0) END (30) EVERY (10), DEFAULT PARTITION others)",
    ];

    private static readonly string[] Settings =
    [
        .. "fold_constants decorrelate push_filters prune_partitions prune_columns order_joins join_filters push_limits motion".Split(' ')
            .Select(rule => $"granary.disabled_rules = '{rule}'"),
        "enable_hashjoin = off", "enable_seqscan = off", "enable_indexscan = off", "min_parallel_table_scan_size = 0", "work_mem = 64",
    ];

    [Fact]
    public async Task Every_layout_and_every_choice_of_rules_gives_the_same_answer()
    {
        const int Mixes = 4;
        var random = new Random(6);
        await using var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        for (var schema = 0; schema < Layouts.Length + Mixes; schema++)
        {
            await connection.ExecuteAsync($"CREATE SCHEMA s{schema}; SET search_path = s{schema}");
            foreach (var (table, rows) in new[] { (0, 12), (1, 90), (2, 5200) })
            {
                await connection.ExecuteAsync($"""
                    CREATE TABLE t{table} (id int, a int, b bigint, c text)
                        {Layouts[schema < Layouts.Length ? schema : random.Next(Layouts.Length)]};
                    CREATE INDEX ON t{table} (a, b);
                    INSERT INTO t{table} SELECT n, nullif(n * 7 % {(rows / 4) + 5}, 3), nullif(n * 13 % {(rows / 3) + 1}, 1),
                        nullif('c' || n % 5, 'c4')
                    FROM generate_series(1, {rows}) n
                    """);
            }
        }

        var answers = new HashSet<string>();
        for (var seed = 0; seed < 100; seed++)
        {
            var query = new QueryMaker(new Random(seed)).Make();
            var expected = await AnswerAsync(connection, 0, "enable_indexscan = off", query);
            answers.Add(expected);
            for (var schema = 1; schema < Layouts.Length + Mixes; schema++)
            {
                foreach (var setting in new[] { "enable_hashjoin = on", Settings[random.Next(Settings.Length)] })
                {
                    Assert.True(expected == await AnswerAsync(connection, schema, setting, query),
                        $"In schema {schema} with {setting}: {query}");
                }
            }
        }

        Assert.True(answers.Count > 60);
    }

    private static async Task<string> AnswerAsync(NpgsqlConnection connection, int schema, string setting, string query)
    {
        await connection.ExecuteAsync($"RESET ALL; SET search_path = s{schema}; SET {setting}");
        return await connection.QuerySingleAsync<string>(
            $"SELECT count(*) || md5(coalesce(string_agg(q::text, '' ORDER BY q::text), '')) FROM ({query}) q");
    }

    private sealed class QueryMaker(Random random)
    {
        private int _aliases;

        public string Make()
        {
            List<string> tables = [$"r{++_aliases}"];
            var from = $"t{random.Next(3)} {tables[0]}";
            var hasLarge = from.StartsWith("t2", StringComparison.Ordinal);
            for (var joins = random.Next(3); joins > 0; joins--)
            {
                var (alias, table, kind) = ($"r{++_aliases}", random.Next(hasLarge && joins > 1 ? 2 : 3),
                    Pick("", "", "LEFT", "RIGHT", "FULL"));
                var source = Pick($"t{table}", $"t{table}",
                    $"(SELECT min(id) AS id, a, count(*) AS b, max(c) AS c FROM t{table} GROUP BY a)");
                from += $" {kind} JOIN {source} {alias} ON {Number(tables)} = {Number([alias])}";
                tables.Add(alias);
                from += random.Next(3) == 0 ? $" AND {Condition(tables, 0)}" : "";
            }

            var rows = $"FROM {from}{(random.Next(4) > 0 ? $" WHERE {Condition(tables, 2)}" : "")}";
            return Pick(
                $"SELECT {Number(tables)} AS x, {Pick([.. tables])}.c {rows}",
                $"SELECT DISTINCT {Number(tables)} AS x, {Number(tables)} AS y {rows}",
                $"SELECT {Number(tables)} AS x, {Number(tables)} AS y {rows} ORDER BY 1 {Pick("", "DESC")}, 2"
                + $" LIMIT {random.Next(20)} OFFSET {random.Next(3)}",
                $"SELECT count(*) AS n, count(DISTINCT {Number(tables)}) AS d, avg({Number(tables)}) {rows}",
                $"SELECT {Number(tables)} AS x, sum({Number(tables)}), count(DISTINCT {Pick([.. tables])}.c) {rows}"
                + $" GROUP BY 1 HAVING count(*) > {random.Next(3)}");
        }

        private string Pick(params string[] choices) => choices[random.Next(choices.Length)];

        private string Number(List<string> tables) => $"{Pick([.. tables])}.{Pick("a", "a", "b", "id")}";

        private string Condition(List<string> tables, int depth)
        {
            var inner = $"r{++_aliases}";
            return random.Next(depth == 0 ? 5 : 11) switch
            {
                0 => $"{Number(tables)} {Pick("=", "<", ">=", "<>")} {random.Next(30)}",
                1 => $"{Number(tables)} IS {Pick("", "NOT ")}NULL",
                2 => $"{Number(tables)} {Pick("", "NOT ")}IN ({random.Next(30)}, {random.Next(10)}, {Pick("2", "NULL")})",
                3 => $"coalesce({Number(tables)}, 0) <= {Number(tables)}",
                4 => $"{Pick([.. tables])}.c {Pick("=", ">")} 'c{random.Next(4)}'",
                5 or 6 => $"({Condition(tables, depth - 1)} {Pick("AND", "AND", "OR")} {Condition(tables, depth - 1)})",
                7 => $"NOT {Condition(tables, depth - 1)}",
                8 => $"{Number(tables)} {Pick("", "NOT ")}IN (SELECT {Number([inner])}"
                    + $" FROM t{random.Next(3)} {inner} WHERE {Condition([inner], 0)})",
                9 when tables.Count == 1 && depth == 2 =>
                    $"{Number(tables)} > (SELECT {Pick("count", "min")}({Number([inner])})"
                    + $" FROM t{random.Next(2)} {inner} WHERE {Number([inner])} = {Number(tables)})",
                _ when depth == 2 =>
                    $"{Pick("", "NOT ")}EXISTS (SELECT FROM t{random.Next(2)} {inner} WHERE {Number([inner])} = {Number(tables)})",
                _ => Condition(tables, 0),
            };
        }
    }
}
