using System.Diagnostics;
using System.Globalization;
using Granary.Benchmarks.Servers;
using Npgsql;
using static Granary.Benchmarks.Workloads.Timing;

namespace Granary.Benchmarks.Workloads;

/// <summary>
/// Loads the same CSV into both servers and runs the same queries. Each time is the median of several runs, after one to warm up.
/// </summary>
internal static class Analytics
{
    private const string Table =
        "CREATE TABLE flights (departed timestamp NOT NULL, delay int, distance int, origin text, destination text)";

    private const string Layout = """
         USING mars3 WITH (compresstype=zstd, compresslevel=3) DISTRIBUTED BY (origin) ORDER BY (origin, departed)
        PARTITION BY RANGE (departed) (START ('2001-01-01') END ('2001-07-01') EVERY (INTERVAL '1 month'), DEFAULT PARTITION others)
        """;

    private static readonly (string Name, string Sql)[] Queries =
    [
        ("By origin", "SELECT origin, count(*), sum(distance), max(delay) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By month", "SELECT date_trunc('month', departed), count(*), round(avg(delay), 2) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By route, top 10",
            "SELECT origin, destination, count(*) AS n, round(avg(delay), 2) FROM flights GROUP BY 1, 2 ORDER BY n DESC, 1, 2 LIMIT 10"),
        ("By hour, with FILTER",
            "SELECT extract(hour FROM departed), count(*) FILTER (WHERE delay > 15), count(*) FROM flights GROUP BY 1 ORDER BY 1"),
        ("Late flights by destination",
            "SELECT destination, count(*), min(delay) FROM flights WHERE delay > 60 AND distance < 1500 GROUP BY 1 ORDER BY 1"),
        ("Distinct destinations by origin", "SELECT origin, count(DISTINCT destination) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By distance", "SELECT distance / 100, count(*), sum(delay) FROM flights GROUP BY 1 ORDER BY 1"),
    ];

    public static async Task RunAsync(int rows, FileInfo? file)
    {
        var csv = file is null ? Flights.GenerateCsv(rows) : await File.ReadAllBytesAsync(file.FullName);
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        await using NpgsqlConnection ours = await granary.ConnectAsync(), theirs = await postgres.ConnectAsync();
        var report = new Report("Work", "Granary", "PostgreSQL", "Faster by");
        void Add(string name, TimeSpan a, TimeSpan b) =>
            report.Add(name, Report.Milliseconds(a), Report.Milliseconds(b), Report.Times(b / a));

        var (ourLoads, theirLoads) = (await LoadAsync(ours, Table + Layout, csv), await LoadAsync(theirs, Table, csv));
        Add($"Load {Report.Megabytes(csv.Length)} of CSV, first after start", ourLoads[0], theirLoads[0]);
        Add("The same load again", Median(ourLoads[1..]), Median(theirLoads[1..]));
        var ratios = new List<double>();
        foreach (var (name, sql) in Queries)
        {
            var (a, b) = await CompareAsync(ours, theirs, sql);
            Add(name, a, b);
            ratios.Add(b / a);
        }

        report.Add("Queries, geometric mean", "", "", Report.Times(Math.Exp(ratios.Average(Math.Log))));
        var ourSize = double.Parse(await AnswerAsync(ours, "SELECT sum(bytes) FROM granary.runs"), CultureInfo.InvariantCulture);
        var theirSize = double.Parse(await AnswerAsync(theirs, "SELECT pg_relation_size('flights')"), CultureInfo.InvariantCulture);
        report.Add("Size", Report.Megabytes(ourSize), Report.Megabytes(theirSize), "");
        report.Add("Peak memory", Report.Megabytes(granary.PeakMemory), "", "");
    }

    private static async Task<List<TimeSpan>> LoadAsync(NpgsqlConnection connection, string create, byte[] csv)
    {
        var times = new List<TimeSpan>();
        for (var run = 0; run <= Runs; run++)
        {
            await AnswerAsync(connection, "DROP TABLE IF EXISTS flights");
            await AnswerAsync(connection, create);
            var clock = Stopwatch.StartNew();
            await using (var writer = (StreamWriter)await connection.BeginTextImportAsync(
                "COPY flights FROM STDIN WITH (FORMAT csv, HEADER)"))
            {
                foreach (var piece in Enumerable.Range(0, (csv.Length >> 16) + 1))
                {
                    await writer.BaseStream.WriteAsync(csv.AsMemory(piece << 16, Math.Min(1 << 16, csv.Length - (piece << 16))));
                }
            }

            times.Add(clock.Elapsed);
        }

        await AnswerAsync(connection, "VACUUM ANALYZE flights");
        await AnswerAsync(connection, "CHECKPOINT");
        return times;
    }
}
