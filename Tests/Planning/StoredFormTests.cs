using Dapper;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Planning;

/// <summary>Sort keys, summaries, series and buckets make plans faster, and never change what a plain table answers.</summary>
public sealed class StoredFormTests(SharedServer server)
{
    private const string Columns = """
        (id int, site text, device int, ts bigint,
        v int ENCODING (minmax), n numeric ENCODING (minmax), f float8 ENCODING (minmax), note text)
        """;

    private static readonly string[] Filters =
    [
        "true", "true", "device = 3", "device IN (1, 4, 9)", "ts > 9000", "ts <= 15000", "ts BETWEEN 700 AND 23000 AND device < 5",
        "site = 's1'", "site > 's0' AND v >= 10", "v < 5000000000", "v % 3 = 0", "device = 2 AND site = 's2' AND ts < 20000", "f > 3.5",
        "note < 'note 5'", "device IS NULL", "device = 77", "n <= 2.5",
    ];

    private static readonly string[] Queries =
    [
        "SELECT device, ts FROM t WHERE ? ORDER BY device, ts LIMIT 70 OFFSET 2000",
        "SELECT device, ts FROM t WHERE ? ORDER BY device DESC, ts DESC LIMIT 9",
        "SELECT ts FROM t WHERE ? AND device = 4 ORDER BY ts DESC, device LIMIT 300",
        "SELECT md5(string_agg(concat(site, device, ts), ',')) FROM (SELECT * FROM t WHERE ? ORDER BY site, device, ts) s",
        "SELECT DISTINCT ON (device) device, id, note FROM t WHERE ? ORDER BY device, ts DESC NULLS LAST",
        "SELECT DISTINCT ON (device) device, ts FROM t WHERE ? ORDER BY device, ts DESC",
        "SELECT DISTINCT ON (site, device) site, device, id FROM t WHERE ? ORDER BY site, device DESC, ts",
        "SELECT device, max(ts), last(note, ts) FROM t WHERE ? GROUP BY 1 ORDER BY 1",
        "SELECT site, min(ts), max(ts), first(v, ts) FROM t WHERE ? GROUP BY 1 ORDER BY 1",
        "SELECT DISTINCT device FROM t WHERE ? ORDER BY 1",
        "SELECT count(*), count(v), min(v), max(note), min(note), sum(v), avg(v), sum(n), avg(n), sum(f), avg(f) FROM t WHERE ?",
        "SELECT device, count(*), sum(v), max(f), min(site) FROM t WHERE ? GROUP BY 1 ORDER BY 1",
        "SELECT device, count(DISTINCT v), sum(id) FROM t WHERE ? GROUP BY 1 ORDER BY 1 DESC",
        "SELECT device, ts, count(*), max(v) FROM t WHERE ? GROUP BY 2, 1 ORDER BY 1, 2 LIMIT 50 OFFSET 4000",
        "SELECT count(*), sum(a.v + b.id) FROM (SELECT * FROM t WHERE ?) a FULL JOIN t b ON a.ts = b.ts AND a.device = b.device",
        "SELECT count(*) FROM t a WHERE NOT EXISTS (SELECT FROM t WHERE ? AND device = a.device AND ts = a.ts)",
    ];

    [Theory]
    [InlineData("USING mars3 WITH (compress_threshold=7) DISTRIBUTED BY (device) ORDER BY (device, ts)")]
    [InlineData("USING mars3 WITH (compresstype=zstd, mars3options='nbuckets=3') DISTRIBUTED BY (device) ORDER BY (device, ts)")]
    [InlineData("USING mars3 WITH (shard=1, compress_threshold=150, compresstype=rle_type) ORDER BY (site, device, ts)")]
    [InlineData("""
        USING mars3 WITH (compress_threshold=300) DISTRIBUTED BY (device) ORDER BY (device, ts)
        PARTITION BY RANGE (ts) (START (0) END (20000) EVERY (10000), DEFAULT PARTITION others)
        """)]
    public async Task A_sorted_table_answers_as_a_plain_one_with_runs_deleted_rows_and_fresh_rows(string layout)
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var connection = new NpgsqlConnection(database.ConnectionString + ";Pooling=false");
        await connection.OpenAsync(TestContext.Current.CancellationToken);
        await connection.ExecuteAsync($"CREATE SCHEMA plain; CREATE TABLE plain.t {Columns}; CREATE TABLE public.t {Columns} {layout}");
        await connection.ExecuteAsync("SET min_parallel_table_scan_size = 0");
        var random = new Random(layout.Length);
        string[][] steps =
        [
            [Insert("1, 20000", "n"), "VACUUM t", Insert("20001, 30000", "n * 7 % 10000 - 10000"), "VACUUM t", Insert("30001, 30300", "n")],
            ["DELETE FROM t WHERE device = 6 OR (device = 3 AND ts > 19000) OR id % 997 = 0", "UPDATE t SET v = -id WHERE id % 1500 = 1"],
            [Insert("40001, 40005", "NULL"), "VACUUM FULL t"],
        ];
        foreach (var step in steps)
        {
            foreach (var statement in step)
            {
                await AnswerAsync("plain", statement);
                await AnswerAsync("public", statement);
            }

            foreach (var query in Queries.Select(query => query.Replace("?", random.GetItems(Filters, 1)[0])))
            {
                await connection.ExecuteAsync($"SET enable_hashjoin = {random.Next(2) == 0}");
                Assert.True(await AnswerAsync("plain", query) == await AnswerAsync("public", query), query);
            }
        }

        async Task<string> AnswerAsync(string schema, string sql)
        {
            await connection.ExecuteAsync($"SET search_path = {schema}");
            await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true };
            await using var reader = await command.ExecuteReaderAsync();
            var values = new List<object>();
            while (await reader.ReadAsync())
            {
                values.AddRange(Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue));
            }

            return string.Join('|', values);
        }
    }

    /// <summary>Floats are halves, whose sums are exact in any order. Some notes are longer than a stored bound.</summary>
    private static string Insert(string ids, string time) => $"""
        INSERT INTO t SELECT n, 's' || n % 3, nullif(n % 11, 10), {time}, nullif(n % 50, 7), n % 40 / 8.0, n % 16 / 2.0,
            CASE n % 9 WHEN 0 THEN repeat('z', 70) || n WHEN 1 THEN NULL ELSE 'note ' || n * 31 % 9973 || ' of a long day' END
        FROM generate_series({ids}) n
        """;
}
