using System.Diagnostics;
using System.Globalization;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Benchmarks.Workloads;

/// <summary>A table of ten columns in an emulated S3 that answers late, beside the same table hot.</summary>
internal static class ColdReads
{
    private const int Devices = 200;
    private const int Days = 5;
    private const int Pairs = 15;
    private const string Scan = "SELECT count(*), max(a), max(b), sum(c), sum(d) FROM {0} WHERE e < 900";
    private const string Lookup = "SELECT * FROM {0} WHERE device = 77 AND at >= '2021-03-03' AND at < '2021-03-04' ORDER BY at";
    private const string OneColumn = "SELECT sum(c) FROM {0}";

    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(30);

    public static async Task RunAsync(int rows)
    {
        await using var moto = await MotoProcess.StartAsync();
        await using var proxy = await StoreProxy.StartAsync(moto.Endpoint);
        await using var granary = await GranaryProcess.StartNewAsync();
        var options = await moto.NewBucketAsync();
        (options["oss_endpoint"], proxy.Delay) = (proxy.Endpoint, Delay);
        await using (var loader = await granary.ConnectAsync())
        {
            var with = string.Join(", ", options.Select(option => $"{option.Key} = '{option.Value}'"));
            await Timing.AnswerAsync(loader, $"CREATE TABLESPACE s3 LOCATION '{granary.Folder.FullName}/cache' WITH ({with})");
            await LoadAsync(loader, "hot", rows);
            await LoadAsync(loader, "cold", rows);
            await Timing.AnswerAsync(loader, "SELECT matrixts_internal.mars3_degrade('cold', -1)");
        }

        // A restart empties the memory, so the first lookup has no footer open.
        await granary.StopAsync();
        await granary.StartAsync();
        await using var connection = await granary.ConnectAsync();
        var bytes = await Timing.AnswerAsync(connection, "SELECT cold_bytes FROM granary.tiering WHERE table_name = 'cold'");
        var total = double.Parse(bytes, CultureInfo.InvariantCulture);
        var report = new Report(
            $"{Report.Number(rows)} rows, {Report.Megabytes(total)}", "Cold", "Hot", "Ratio", "Requests", "Round trips", "Of the bytes");
        await MeasureAsync("One device's day, uncached", Lookup, once: true);
        await MeasureAsync("One column of ten, uncached", OneColumn, once: true);
        await MeasureAsync("Five columns, one of them cached", Scan, once: true);
        await MeasureAsync("Five columns, cached", Scan, once: false);
        await Timing.AnswerAsync(connection, "SET mars3.enable_object_prefetch = off");
        await MeasureAsync("Five columns, cached on disk only", Scan, once: false);

        async Task MeasureAsync(string name, string sql, bool once)
        {
            var (cold, hot) = (new List<TimeSpan>(), new List<TimeSpan>());
            var expected = await Timing.AnswerAsync(connection, sql.Replace("{0}", "hot"));
            proxy.Served.Clear();
            while (cold.Count < (once ? 1 : Pairs))
            {
                cold.Add(await TimeAsync(connection, sql.Replace("{0}", "cold"), expected));
                hot.Add(await TimeAsync(connection, sql.Replace("{0}", "hot"), expected));
            }

            var (a, b) = (Timing.Median(cold), Timing.Median(hot));
            report.Add(
                name, Report.Milliseconds(a), Report.Milliseconds(b), Report.Times(a / b), $"{proxy.Served.Count}",
                $"{proxy.CountRoundTrips()}",
                Report.Number(100 * proxy.Served.Sum(request => (double)request.Bytes) / total, "N1", "%"));
        }
    }

    private static async Task<TimeSpan> TimeAsync(NpgsqlConnection connection, string sql, string expected)
    {
        var clock = Stopwatch.StartNew();
        return await Timing.AnswerAsync(connection, sql) == expected
            ? clock.Elapsed
            : throw new InvalidOperationException($"The answers differ for: {sql}");
    }

    private static async Task LoadAsync(NpgsqlConnection connection, string table, int rows)
    {
        await Timing.AnswerAsync(connection, $"""
            CREATE TABLE {table} (at timestamp, device int, state text, a float8, b float8, c int, d int, e int, f int, g int)
            USING mars3 WITH (ttl_space = 's3') DISTRIBUTED BY (device) ORDER BY (device, at)
            PARTITION BY RANGE (at) (START ('2021-03-01') END ('2021-03-0{1 + Days}') EVERY (INTERVAL '1 day'))
            """);
        await Timing.AnswerAsync(connection, $"""
            INSERT INTO {table} SELECT timestamp '2021-03-01' + n / {Devices} * {Devices}::float8 / {rows} * interval '{Days} days',
                n % {Devices}, 'state ' || x % 5, x % 997 / 10.0, x % 1009 / 10.0, x % 1013, x % 1019, x % 1021, x % 991, x % 983
            FROM (SELECT n, n::bigint * n % 1000003 * 7919 AS x FROM generate_series(0, {rows} - 1) n) s
            """);
        await Timing.AnswerAsync(connection, $"VACUUM FULL {table}");
    }
}
