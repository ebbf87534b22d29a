using System.Diagnostics;
using System.Globalization;
using Granary.Benchmarks.Servers;
using Npgsql;
using static Granary.Benchmarks.Workloads.Timing;

namespace Granary.Benchmarks.Workloads;

/// <summary>Commits device metrics batch by batch to both servers, then compares sizes and the queries of a dashboard.</summary>
internal static class Metrics
{
    private const int Devices = 1000;
    private const int BatchRows = 1000;

    /// <summary>A dashboard repeats its queries, so they are timed once the runtime has compiled their code for speed.</summary>
    private const int WarmUps = 300;

    private const string Layout =
        " USING mars3 WITH (compresstype=zstd, compresslevel=3) DISTRIBUTED BY (device) ORDER BY (device, ts)";

    private const string Latest = "SELECT DISTINCT ON (device) * FROM metrics ORDER BY device, ts DESC";

    /// <summary>PostgreSQL reads the whole table for DISTINCT ON. This is its fast way, given the list of devices.</summary>
    private static readonly string LatestByLookups = $"""
        SELECT m.* FROM generate_series(0, {Devices - 1}) d,
            LATERAL (SELECT * FROM metrics WHERE device = d ORDER BY ts DESC LIMIT 1) m ORDER BY device
        """;

    private static readonly string Table = "CREATE TABLE metrics (ts timestamp NOT NULL, device int NOT NULL"
        + string.Concat(Enumerable.Range(1, DeviceMetrics.Values).Select(i => $", v{i} float8")) + ")";

    public static async Task RunAsync(int rows)
    {
        var generator = new DeviceMetrics(Devices);
        byte[][] batches = [.. Enumerable.Range(0, rows / BatchRows).Select(_ => generator.Next(BatchRows))];
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        await using NpgsqlConnection ours = await granary.ConnectAsync(), theirs = await postgres.ConnectAsync();
        var report = new Report("Work", "Granary", "PostgreSQL", "Better by");
        var theirRate = await IngestAsync(theirs, $"{Table}; CREATE INDEX ON metrics (device, ts)", batches);
        await AnswerAsync(theirs, "VACUUM ANALYZE metrics");
        await AnswerAsync(theirs, "CHECKPOINT");
        var ourRate = await IngestAsync(ours, Table + Layout, batches);
        report.Add($"Rows a second, {BatchRows:N0} to a commit",
            Report.Number(ourRate), Report.Number(theirRate), Report.Times(ourRate / theirRate));

        var day = DeviceMetrics.Start.AddMinutes(rows / Devices / 2).Date;
        var oneDay = string.Create(CultureInfo.InvariantCulture,
            $"SELECT * FROM metrics WHERE device = 417 AND ts >= '{day:yyyy-MM-dd}' AND ts < '{day.AddDays(1):yyyy-MM-dd}' ORDER BY ts");
        foreach (var state in new[] { "as ingested", "after VACUUM" })
        {
            await TimeBothAsync($"One device's day, {state}", oneDay, oneDay);
            await TimeBothAsync($"Every device's latest row, {state}", Latest, LatestByLookups);
            await AnswerAsync(ours, "VACUUM metrics");
        }

        foreach (var (name, function) in new[] { ("Size of the table", "pg_table_size"), ("Size with indexes", "pg_total_relation_size") })
        {
            var (ourSize, theirSize) = (await SizeAsync(ours, function), await SizeAsync(theirs, function));
            report.Add(name, Report.Megabytes(ourSize), Report.Megabytes(theirSize), Report.Times(theirSize / ourSize));
        }

        async Task TimeBothAsync(string name, string ourSql, string theirSql)
        {
            var (a, b) = await CompareAsync(ours, theirs, ourSql, theirSql, WarmUps);
            report.Add(name, Report.Milliseconds(a), Report.Milliseconds(b), Report.Times(b / a));
        }
    }

    private static async Task<double> SizeAsync(NpgsqlConnection connection, string function) =>
        double.Parse(await AnswerAsync(connection, $"SELECT {function}('metrics')"), CultureInfo.InvariantCulture);

    /// <summary>Gives the rows a second.</summary>
    private static async Task<double> IngestAsync(NpgsqlConnection connection, string create, byte[][] batches)
    {
        await AnswerAsync(connection, create);
        var clock = Stopwatch.StartNew();
        foreach (var batch in batches)
        {
            await using var writer = (StreamWriter)await connection.BeginTextImportAsync("COPY metrics FROM STDIN");
            await writer.BaseStream.WriteAsync(batch);
        }

        return batches.Length * BatchRows / clock.Elapsed.TotalSeconds;
    }
}
