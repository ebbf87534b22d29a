using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>The same work on an embedded server, and on three silos over Azurite that share this machine's cores.</summary>
internal static class Clusters
{
    public static async Task RunAsync(int rows, int seconds)
    {
        var (file, results) = (Path.GetTempFileName(), new List<(string Name, string Figure)[]>());
        try
        {
            await File.WriteAllBytesAsync(file, Flights.GenerateCsv(rows));
            await using (var embedded = await GranaryProcess.StartNewAsync())
            {
                results.Add(await MeasureAsync(embedded, file, seconds));
            }

            await using var storage = await AzuriteProcess.StartAsync();
            await using var cluster = new GranaryCluster(storage);
            var silos = await cluster.AddAsync(3);
            await GranaryCluster.WhenEvenAsync(silos[0], 3, default);
            results.Add(await MeasureAsync(silos[0], file, seconds));
        }
        finally
        {
            File.Delete(file);
        }

        var report = new Report("Work", "Embedded", "Three silos");
        foreach (var (alone, together) in results[0].Zip(results[1]))
        {
            report.Add(alone.Name, alone.Figure, together.Figure);
        }
    }

    private static async Task<(string, string)[]> MeasureAsync(Server server, string file, int seconds)
    {
        await using var connection = await server.ConnectAsync();
        var (loads, times) = (await Analytics.LoadsAsync(connection, Analytics.Table + Analytics.Layout, file), new List<TimeSpan>());
        foreach (var (_, sql) in Analytics.Queries)
        {
            await Timing.AnswerAsync(connection, sql);
            times.Add(await Timing.MedianAsync(() => Timing.AnswerAsync(connection, sql)));
        }

        await Pgbench.RunAsync(server, "-i", "-s", $"{Transactions.UsualScale}");
        return
        [
            ("Loading flights again", Report.Milliseconds(Timing.Median(loads[1..]))),
            ("Flights' queries, geometric mean", Report.Milliseconds(Timing.GeometricMean(times))),
            ("Select-only, a second", Report.Number((await Pgbench.WarmRateAsync(server, seconds, "-S")).Rate)),
            ("TPC-B, a second", Report.Number((await Pgbench.WarmRateAsync(server, seconds, "-b", "tpcb-like")).Rate)),
        ];
    }
}
