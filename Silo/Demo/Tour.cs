using System.Diagnostics;
using System.Globalization;
using Granary.Silo.Hosting;
using Granary.Sql;
using Spectre.Console;

namespace Granary.Silo.Demo;

/// <summary>The main job, on a scratch server: load, query, let a policy tier the old days, and query again.</summary>
internal sealed class Tour(LocalClient client, int rows, CancellationToken cancellation)
{
    private const int HotDays = 7;
    private const int Repeats = 3;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>Tiering takes seconds. If it has not finished by then, it never will.</summary>
    private static readonly TimeSpan TieringTime = TimeSpan.FromMinutes(2);

    private readonly DateTime _today = DateTime.UtcNow.Date;

    private string OneOldDay => $"taken_at >= {Day(-20)} AND taken_at < {Day(-19)}";

    private (string Title, string Sql)[] Queries =>
    [
        ("Every depot", "SELECT depot, count(*), round(avg(battery), 1), max(speed) FROM readings GROUP BY depot ORDER BY depot"),
        ("Every day", "SELECT date_trunc('day', taken_at), count(*), min(battery) FROM readings GROUP BY 1 ORDER BY 1"),
        ("Top speeders", "SELECT vin, count(*) FROM readings WHERE speed > 120 GROUP BY vin ORDER BY 2 DESC, 1 LIMIT 5"),
        ("One vehicle, one day", $"SELECT count(*), max(speed) FROM readings WHERE vin = 'V1042' AND {OneOldDay}"),
    ];

    /// <summary>Returns the exit code: 0 if the answers after tiering are those from before it.</summary>
    public static async Task<int> RunAsync(IAnsiConsole console, int rows, CancellationToken cancellation)
    {
        var folder = Directory.CreateTempSubdirectory("granary-demo-");
        try
        {
            console.MarkupLine("[bold]Granary[/]: a month of vehicle readings goes in hot, and ends cold.");
            await using var server = await GranaryServer.StartAsync(
                new ServerOptions { Data = Path.Combine(folder.FullName, "data") }, cancellation);
            await using var client = await LocalClient.OpenAsync(server.Sessions, cancellation);
            var tour = new Tour(client, rows, cancellation);
            console.WriteLine($"\n{await tour.DefineAsync(Path.Combine(folder.FullName, "cold"))}");
            var report = await console.Progress()
                .Columns(new TaskDescriptionColumn { Alignment = Justify.Left }, new ProgressBarColumn(), new PercentageColumn())
                .StartAsync(tour.WalkAsync);
            report.Print(console);
            return report.AnswersAgree ? 0 : 1;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);

    private string Day(int offset) => $"'{_today.AddDays(offset):yyyy-MM-dd}'";

    /// <summary>Makes the table, with policies held back until the hot queries are done. Returns its definition.</summary>
    private async Task<string> DefineAsync(string coldFolder)
    {
        var table = $"""
            CREATE TABLE readings (
                taken_at timestamp NOT NULL, vin text, depot text, speed float, battery int)
              USING mars3
              WITH (compresstype = zstd, ttl_interval = '{HotDays} days', ttl_space = 'cold')
              DISTRIBUTED BY (vin) ORDER BY (vin, taken_at)
              PARTITION BY RANGE (taken_at)
                (START ({Day(-Readings.Days)}) END ({Day(0)}) EVERY (INTERVAL '1 day'));
            """;
        await client.RunAsync("ALTER SYSTEM SET mars3.enable_objectstore = off");
        await client.RunAsync($"CREATE TABLESPACE cold LOCATION {Literals.Quote(coldFolder)}");
        await client.RunAsync(table);
        return table;
    }

    private async Task<Report> WalkAsync(ProgressContext progress)
    {
        var loading = progress.AddTask($"Load {rows:N0} rows of CSV", maxValue: rows);
        var merging = progress.AddTask("Merge into sorted columns", maxValue: 1);
        var queryingHot = progress.AddTask("Query, all hot");
        var tiering = progress.AddTask($"Tier days older than {HotDays}, by policy");
        var queryingCold = progress.AddTask("Query again, mostly cold");

        var readings = new Readings(rows, _today, made => loading.Value = Math.Min(made, rows - 1));
        var clock = Stopwatch.StartNew();
        await client.RunAsync("COPY readings FROM STDIN (FORMAT csv)", readings);
        var loadTime = clock.Elapsed;
        loading.Value = rows;
        await client.RunAsync("VACUUM FULL readings");
        merging.Value = 1;
        var before = await MeasureAsync(queryingHot);
        clock.Restart();
        await TierAsync(tiering);
        var tieringTime = clock.Elapsed;
        return new Report(rows, readings.Bytes, loadTime, tieringTime, before, await MeasureAsync(queryingCold));
    }

    private async Task TierAsync(ProgressTask progress)
    {
        var due = Number((await client.RunAsync($"SELECT count(*) FROM readings WHERE taken_at < {Day(-HotDays)}"))[0][0]);
        progress.MaxValue = due;
        await client.RunAsync("ALTER SYSTEM SET mars3.degrade_probe_interval = 1");
        await client.RunAsync("ALTER SYSTEM SET mars3.enable_objectstore = on");
        for (var clock = Stopwatch.StartNew(); progress.Value < due; await Task.Delay(PollInterval, cancellation))
        {
            progress.Value = clock.Elapsed < TieringTime
                ? (await ListTiersAsync()).Where(tier => tier.Name == "cold").Sum(tier => tier.Rows)
                : throw new TimeoutException("The policy did not move the old days.");
        }
    }

    private async Task<Tier[]> ListTiersAsync() =>
    [
        .. (await client.RunAsync(
            "SELECT tier, count(*), sum(rows), sum(bytes) FROM granary.runs GROUP BY tier ORDER BY tier DESC"))
            .Select(row => new Tier(row[0], Number(row[1]), Number(row[2]), Number(row[3]))),
    ];

    private async Task<Measurement> MeasureAsync(ProgressTask progress)
    {
        progress.MaxValue = Queries.Length * Repeats;
        var timings = new List<Timing>();
        foreach (var (title, sql) in Queries)
        {
            var (times, answer) = (new List<TimeSpan>(), "");
            while (times.Count < Repeats)
            {
                var clock = Stopwatch.StartNew();
                var result = await client.RunAsync(sql);
                times.Add(clock.Elapsed);
                answer = string.Join('\n', result.Select(row => string.Join('|', row)));
                progress.Increment(1);
            }

            timings.Add(new Timing(title, sql, times[0], times.Min(), answer));
        }

        return new Measurement(await ListTiersAsync(), [.. timings]);
    }
}
