using System.Diagnostics;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Benchmarks.Workloads;

/// <summary>Three silos with default settings: what clients notice of full load, a graceful stop and a kill.</summary>
internal static class Failovers
{
    private const int Rows = 100_000;

    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(3);

    public static async Task RunAsync(double minutes)
    {
        await using var storage = await AzuriteProcess.StartAsync();
        await using var cluster = new GranaryCluster(storage, "--shards", "6");
        var silos = await cluster.AddAsync(3);
        await GranaryCluster.WhenEvenAsync(silos[0], 3, default);
        await RunAsync(silos[0], "CREATE TABLE counters (id int PRIMARY KEY, n bigint) DISTRIBUTED BY (id)");
        await RunAsync(silos[0], $"INSERT INTO counters SELECT id, 0 FROM generate_series(1, {Rows}) id");

        var report = new Report("Event", "Commits", "Failed statements", "Longest wait", "Silos after");
        await MeasureAsync($"{minutes} minutes of updates and scans", silos, scans: 2, () => Task.Delay(TimeSpan.FromMinutes(minutes)));
        await MeasureAsync("SIGTERM to one of three", silos[1..], scans: 0, silos[0].StopAsync);
        silos = [.. silos[1..], .. await cluster.AddAsync(1)];
        await GranaryCluster.WhenEvenAsync(silos[0], 3, default);
        await MeasureAsync("SIGKILL to one of three", silos[1..], scans: 0, silos[0].KillAsync);

        async Task MeasureAsync(string name, GranaryProcess[] asked, int scans, Func<Task> happen)
        {
            using var stop = new CancellationTokenSource();
            var writers = Clients(4, () => $"UPDATE counters SET n = n + 1 WHERE id = {Random.Shared.Next(Rows) + 1}");
            var readers = Clients(scans, () => "SELECT id % 1000, sum(n) FROM counters GROUP BY 1");
            await Task.Delay(Margin);
            await happen();
            stop.CancelAfter(Margin);
            var (written, read) = (await writers, await readers);
            report.Add(
                name,
                Report.Number(written.Sum(client => client.Done)),
                Report.Number(written.Concat(read).Sum(client => client.Failed)),
                Report.Milliseconds(written.Max(client => client.Longest)),
                $"{await RunAsync(asked[0], "SELECT count(*) FROM granary.silos WHERE status = 'active'")}");

            Task<Tally[]> Clients(int each, Func<string> statement) =>
                Task.WhenAll(asked.SelectMany(silo => Enumerable.Range(0, each).Select(_ => RepeatAsync(silo, statement, stop.Token))));
        }
    }

    /// <summary>It ends only after a success, so that the longest wait between two of those includes a whole failover.</summary>
    private static async Task<Tally> RepeatAsync(Server silo, Func<string> statement, CancellationToken stop)
    {
        await using var connection = await silo.ConnectAsync();
        var (done, failed, longest, waited) = (0, 0, TimeSpan.Zero, Stopwatch.StartNew());
        for (var hasFailed = false; hasFailed || !stop.IsCancellationRequested;)
        {
            try
            {
                await using var command = new NpgsqlCommand(statement(), connection);
                await command.ExecuteNonQueryAsync(CancellationToken.None);
                (done, hasFailed, longest) = (done + 1, false, waited.Elapsed > longest ? waited.Elapsed : longest);
                waited.Restart();
            }
            catch (PostgresException error) when (error.SqlState is SqlState.SerializationFailure or SqlState.TransactionResolutionUnknown)
            {
                (failed, hasFailed) = (failed + 1, true);
            }
        }

        return new Tally(done, failed, longest);
    }

    private static async Task<object?> RunAsync(Server silo, string statement)
    {
        await using var connection = await silo.ConnectAsync();
        await using var command = new NpgsqlCommand(statement, connection);
        return await command.ExecuteScalarAsync();
    }

    private sealed record Tally(int Done, int Failed, TimeSpan Longest);
}
