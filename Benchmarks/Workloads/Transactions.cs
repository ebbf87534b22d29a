using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>pgbench's own scripts with 8 clients, and one on JSON documents with 10.</summary>
internal static class Transactions
{
    public const int UsualScale = 10;

    private const int Documents = 10_000;

    private const string DocumentScript = """
        \set id random(1, 10000)
        BEGIN;
        SELECT * FROM documents WHERE id = :id;
        UPDATE documents SET content = jsonb_set(content, '{owner,email}', '"grower@example.com"') WHERE id = :id;
        END;
        """;

    private const string AnalyticQuery = "SELECT bid, count(*), sum(abalance) FROM pgbench_accounts GROUP BY 1";

    private static readonly string[] Tpcb = ["-b", "tpcb-like"];

    private static readonly (string Name, string[] Arguments)[] Scripts =
    [
        ("Select-only, simple queries", ["-S"]),
        ("Select-only, prepared", ["-S", "-M", "prepared"]),
        ("TPC-B, simple queries", Tpcb),
        ("TPC-B, prepared", [.. Tpcb, "-M", "prepared"]),
    ];

    public static async Task CompareAsync(int scale, int seconds)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        Server[] servers = [granary, postgres];
        await Task.WhenAll(servers.Select(server => Pgbench.RunAsync(server, "-i", "-s", $"{scale}")));
        var report = new Report("Transactions a second", "Granary", "PostgreSQL", "Ratio", "99th percentile", "PostgreSQL's");
        async Task AddAsync(string name, Func<Server, Task<(double Rate, TimeSpan Slow)>> measure)
        {
            var (ours, theirs) = (await measure(granary), await measure(postgres));
            report.Add(
                name, Report.Number(ours.Rate), Report.Number(theirs.Rate), Report.Times(ours.Rate / theirs.Rate),
                Report.Milliseconds(ours.Slow), Report.Milliseconds(theirs.Slow));
        }

        foreach (var (name, arguments) in Scripts)
        {
            await AddAsync(name, server => Pgbench.WarmRateAsync(server, seconds, arguments));
        }

        await AddAsync("TPC-B, simple, beside a looping aggregate", async server =>
        {
            await using var connection = await server.ConnectAsync();
            var measuring = Pgbench.RateAsync(server, seconds, Tpcb);
            while (!measuring.IsCompleted)
            {
                await Timing.AnswerAsync(connection, AnalyticQuery);
            }

            return await measuring;
        });
        var script = Path.Combine(granary.Folder.FullName, "documents.sql");
        await File.WriteAllTextAsync(script, DocumentScript);
        foreach (var kilobytes in new[] { 8, 80 })
        {
            await Task.WhenAll(servers.Select(server => FillDocumentsAsync(server, kilobytes)));
            await AddAsync(
                $"Read and change a document of {kilobytes} kB",
                server => Pgbench.WarmRateAsync(server, seconds, "-f", script, "-c", "10"));
        }
    }

    public static async Task EndureAsync(int scale, int minutes)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await Pgbench.RunAsync(granary, "-i", "-s", $"{scale}");
        var (report, rates) = (new Report("Minute", "A second", "Disk", "Peak memory"), new List<double>());
        while (rates.Count < minutes)
        {
            rates.Add((await Pgbench.RateAsync(granary, 60, Tpcb)).Rate);
            report.Add($"{rates.Count}", Report.Number(rates[^1]), Report.Megabytes(granary.DiskUse()),
                Report.Megabytes(granary.PeakMemory));
        }

        report.Add("The last minute against the second", Report.Times(rates[^1] / rates[Math.Min(1, minutes - 1)]), "", "");
    }

    /// <summary>Each entry of a document's history is about a hundred bytes.</summary>
    private static async Task FillDocumentsAsync(Server server, int kilobytes)
    {
        await using var connection = await server.ConnectAsync();
        await Timing.AnswerAsync(connection, $"""
            DROP TABLE IF EXISTS documents;
            CREATE TABLE documents (id int PRIMARY KEY, content jsonb);
            INSERT INTO documents SELECT id, jsonb_build_object('owner', jsonb_build_object('id', id, 'email', 'none'), 'history', history)
            FROM generate_series(1, {Documents}) id, (
                SELECT jsonb_agg(jsonb_build_object('entry', n, 'field', 'north ' || n % 9, 'crop', 'winter rye', 'token', md5(n::text)))
                    AS history
                FROM generate_series(1, {kilobytes * 10}) n) made
            """);
        await Timing.AnswerAsync(connection, "CHECKPOINT");
    }
}
