using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Granary.Benchmarks.Servers;
using Npgsql;
using static Granary.Benchmarks.Workloads.Timing;

namespace Granary.Benchmarks.Workloads;

/// <summary>What Granary costs at rest, and how that grows with connections, partitions and rows.</summary>
internal static partial class Footprint
{
    private const int Connections = 1000;
    private const int Partitions = 10_000;

    public static async Task RunAsync(int rows)
    {
        var (report, clock) = (new Report("Granary alone", "Measured"), Stopwatch.StartNew());
        await using var server = await GranaryProcess.StartNewAsync("--memory", "1GB");
        report.Add("Start to ready", Report.Milliseconds(clock.Elapsed));
        await using var connection = await server.ConnectAsync();
        await AnswerAsync(connection, $"ALTER SYSTEM SET max_connections = {2 * Connections}");
        await Task.Delay(TimeSpan.FromSeconds(5));
        report.Add("Memory when idle", Report.Megabytes(server.Memory));
        report.Add(
            $"Each of {Report.Number(Connections)} idle connections", Report.Number(await PerConnectionAsync(server) / 1e3, "N0", " kB"));

        await AnswerAsync(
            connection, $"CREATE TABLE parts (n int) USING mars3 PARTITION BY RANGE (n) (START (0) END ({Partitions}) EVERY (1))");
        var planning = new List<TimeSpan>();
        for (var run = 0; run < 100; run++)
        {
            var plan = await AnswerAsync(connection, $"EXPLAIN (SUMMARY) SELECT count(*) FROM parts WHERE n = {run}");
            planning.Add(TimeSpan.FromMilliseconds(double.Parse(PlanningTime().Match(plan).Groups[1].Value, CultureInfo.InvariantCulture)));
        }

        report.Add($"Planning a query of one in {Report.Number(Partitions)} partitions", Report.Milliseconds(Median(planning)));
        var (few, many) = (await GroupingAsync(connection, rows), await GroupingAsync(connection, 10 * rows));
        report.Add($"Grouping {Report.Number(10.0 * rows)} rows, against a tenth of them", Report.Times(many / few));
    }

    private static async Task<double> PerConnectionAsync(GranaryProcess server)
    {
        var (before, open) = (server.Memory, new List<NpgsqlConnection>());
        while (open.Count < Connections)
        {
            open.Add(new NpgsqlConnection($"{server.ConnectionString};Server Compatibility Mode=NoTypeLoading"));
            await open[^1].OpenAsync();
            await AnswerAsync(open[^1], "SELECT 1");
        }

        var grown = server.Memory - before;
        open.ForEach(connection => connection.Dispose());
        return (double)grown / Connections;
    }

    private static async Task<TimeSpan> GroupingAsync(NpgsqlConnection connection, int rows)
    {
        await AnswerAsync(connection,
            $"CREATE TABLE t{rows} USING mars3 AS SELECT n, n % 1009 AS kind, n % 97 AS size FROM generate_series(1, {rows}) n");
        return await MedianAsync(() => AnswerAsync(connection, $"SELECT kind, sum(size) FROM t{rows} WHERE size > 9 GROUP BY 1"));
    }

    [GeneratedRegex(@"Planning Time: ([\d.]+)")]
    private static partial Regex PlanningTime();
}
