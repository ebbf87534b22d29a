using System.Data.Common;
using static Granary.Benchmarks.Servers.Peers;

namespace Granary.Benchmarks.Workloads;

/// <summary>
/// Loads the same CSV into all three peers and runs the same queries. Each time is the median of several runs, after one to warm up.
/// </summary>
internal static class Analytics
{
    private const int Loads = 3;

    public const string Table =
        "CREATE TABLE flights (departed timestamp NOT NULL, delay int, distance int, origin text, destination text)";

    public const string Layout = """
         USING mars3 WITH (compresstype=zstd, compresslevel=3) DISTRIBUTED BY (origin) ORDER BY (origin, departed)
        PARTITION BY RANGE (departed) (START ('2001-01-01') END ('2001-07-01') EVERY (INTERVAL '1 month'), DEFAULT PARTITION others)
        """;

    public static readonly (string Name, string Sql)[] Queries =
    [
        ("By origin", "SELECT origin, count(*), sum(distance), max(delay) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By month", "SELECT date_trunc('month', departed), count(*), avg(delay) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By route, top 10",
            "SELECT origin, destination, count(*) AS n, avg(delay) FROM flights GROUP BY 1, 2 ORDER BY n DESC, 1, 2 LIMIT 10"),
        ("By hour, with FILTER",
            "SELECT extract(hour FROM departed), count(*) FILTER (WHERE delay > 15), count(*) FROM flights GROUP BY 1 ORDER BY 1"),
        ("Late flights by destination",
            "SELECT destination, count(*), min(delay) FROM flights WHERE delay > 60 AND distance < 1500 GROUP BY 1 ORDER BY 1"),
        ("Distinct destinations by origin", "SELECT origin, count(DISTINCT destination) FROM flights GROUP BY 1 ORDER BY 1"),
        ("By distance", "SELECT distance / 100, count(*), sum(delay) FROM flights GROUP BY 1 ORDER BY 1"),
        ("Long and early, counted", "SELECT count(*), avg(distance) FROM flights WHERE distance > 2000 AND delay < 0"),
        ("One destination in spring",
            "SELECT count(*), max(delay) FROM flights WHERE destination LIKE 'A%'"
            + " AND departed >= '2001-03-21' AND departed < '2001-06-21'"),
        ("Distinct departure times", "SELECT count(DISTINCT departed) FROM flights"),
        ("The ten latest", "SELECT * FROM flights ORDER BY delay DESC, departed, origin, destination LIMIT 10"),
    ];

    public static async Task RunAsync(int rows, FileInfo? given)
    {
        await using var peers = await StartAsync();
        var file = given?.FullName ?? peers.ScratchFile("flights.csv");
        await (given is null ? File.WriteAllBytesAsync(file, Flights.GenerateCsv(rows)) : Task.CompletedTask);
        List<TimeSpan>[] loads =
        [
            await LoadsAsync(peers.Granary, Table + Layout, file),
            await LoadsAsync(peers.Postgres, Table, file),
            await LoadsAsync(peers.Duck, Table, file),
        ];
        var report = NewReport($"Loading {Report.Megabytes(new FileInfo(file).Length)} of CSV");
        Add(report, "First after start", Array.ConvertAll(loads, times => times[0]));
        Add(report, "Again", Array.ConvertAll(loads, times => Timing.Median(times[1..])));
        await peers.CompareAsync("Flights", Queries);
    }

    public static async Task<List<TimeSpan>> LoadsAsync(DbConnection connection, string create, string file)
    {
        var times = new List<TimeSpan>();
        while (times.Count <= Loads)
        {
            await RowsAsync(connection, $"DROP TABLE IF EXISTS flights; {create}");
            times.Add(await LoadAsync(connection, "flights", file));
        }

        await RowsAsync(connection, "VACUUM ANALYZE flights");
        await RowsAsync(connection, "CHECKPOINT");
        return times;
    }
}
