using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Benchmarks.Workloads;

/// <summary>Sums over a field of <c>jsonb</c> documents, chosen by other fields and by a join.</summary>
internal static class Documents
{
    private const string Total = "SELECT sum((receipt->>'price')::numeric(18, 2)) FROM sale";
    private const string InJanuary = "(receipt->>'sold')::timestamp BETWEEN '2021-01-01' AND '2021-01-31'";

    private static readonly (string Name, string Sql)[] Queries =
    [
        ("Sum over a month", $"{Total} WHERE {InJanuary}"),
        ("The same, with a join", $"{Total}, crop WHERE (receipt->>'crop')::int = crop.id AND {InJanuary} AND crop.name LIKE 'Rye%'"),
    ];

    public static async Task RunAsync(int rows)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        await using NpgsqlConnection ours = await granary.ConnectAsync(), theirs = await postgres.ConnectAsync();
        string[] steps =
        [
            "CREATE TABLE crop (id int PRIMARY KEY, name varchar(128))",
            "INSERT INTO crop SELECT n, (ARRAY['Rye ', 'Oats ', 'Barley '])[1 + n % 3] || n FROM generate_series(1, 1000) n",
            "CREATE TABLE sale (id int PRIMARY KEY, receipt jsonb)",
            $"""
            INSERT INTO sale SELECT id, row_to_json(s)::jsonb FROM (
                SELECT n AS id, n % 6 AS buyer, 1 + n * 7 % 500 AS crop, day AS sold, day AS entered,
                    (1000 + n % 9000)::numeric(18, 2) AS price
                FROM (SELECT n, timestamp '2021-01-01' + n * 11 % 365 * interval '1 day' AS day FROM generate_series(1, {rows}) n) d) s
            """,
            "VACUUM ANALYZE",
            "CHECKPOINT",
        ];
        foreach (var step in steps)
        {
            await Timing.AnswerAsync(ours, step);
            await Timing.AnswerAsync(theirs, step);
        }

        var report = new Report($"{Report.Number(rows)} documents", "Granary", "PostgreSQL", "Faster by");
        foreach (var (name, sql) in Queries)
        {
            var (a, b) = await Timing.CompareAsync(ours, theirs, sql);
            report.Add(name, Report.Milliseconds(a), Report.Milliseconds(b), Report.Times(b / a));
        }
    }
}
