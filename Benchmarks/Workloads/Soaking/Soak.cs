using System.Diagnostics;
using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>A modest mixed load with tiering and kills, after which nothing may be lost and nothing may have grown.</summary>
internal sealed class Soak
{
    private const int TransferClients = 3;

    /// <summary>The part of the run that has no kills, so that a leak can show.</summary>
    private const double CalmFrom = 0.25, CalmUntil = 0.75;

    private readonly Stopwatch _clock = new();
    private readonly Findings _findings = new();
    private readonly Accounts _accounts = new();
    private readonly Readings _readings = new();
    private readonly Alterations _alterations = new();
    private readonly Deployment _deployment;
    private readonly Gauges _gauges;
    private readonly SoakClient[] _clients;

    private Soak(Deployment deployment)
    {
        (_deployment, _gauges) = (deployment, new Gauges(deployment, _clock));
        (double Seconds, Func<SoakClient, Task> Step)[] work =
        [
            .. Enumerable.Repeat<(double, Func<SoakClient, Task>)>((0.2, _accounts.TransferAsync), TransferClients),
            (0.1, client => client.CommitAsync(() => Task.CompletedTask, () => { })),
            (1, _readings.LoadAsync),
            (1, _readings.ChangeColdAsync),
            (1, Accounts.AuditAsync),
            (3, Readings.AnalyzeAsync),
            (7, _alterations.AlterAsync),
        ];
        _clients =
            [.. work.Select((each, id) => new SoakClient(id, TimeSpan.FromSeconds(each.Seconds), each.Step, deployment, _findings))];
    }

    /// <summary>Gives the exit status: 1 if it found a fault.</summary>
    public static async Task<int> RunAsync(double minutes, bool isCluster)
    {
        await using var deployment = new Deployment();
        await deployment.StartAsync(isCluster);
        var soak = new Soak(deployment);
        await soak.CreateAsync();
        await soak.RunAsync(TimeSpan.FromMinutes(minutes));
        Console.WriteLine(soak._findings.Count == 0 ? "No faults." : $"{soak._findings.Count} faults.");
        return soak._findings.Count == 0 ? 0 : 1;
    }

    private async Task CreateAsync()
    {
        await using var connection = await _deployment.ConnectAsync();
        await SoakClient.CreateLedgerAsync(connection);
        await Accounts.CreateAsync(connection);
        await Readings.CreateAsync(connection, _deployment.ColdFolder);
    }

    private async Task RunAsync(TimeSpan length)
    {
        var changedColdRuns = 0L;
        for (_clock.Start(); _clock.Elapsed < length;)
        {
            var next = _clock.Elapsed + TimeSpan.FromSeconds(Random.Shared.Next(45, 100));
            var isCalm = next > length * CalmFrom && _clock.Elapsed < length * CalmUntil && _deployment.Restarts.Count > 0;
            await LoadAsync(next < length ? next : length, kill: next < length && !isCalm);
            await using var connection = await _deployment.ConnectAsync();
            await VerifyAsync(connection);
            changedColdRuns += await Readings.CountChangedColdRunsAsync(connection);
        }

        Console.WriteLine($"\nSeconds to start after each kill: {string.Join(", ", _deployment.Restarts.Select(Seconds))}.");
        Console.WriteLine(
            $"Transactions: {Sum(client => client.Acknowledged)} acknowledged, {Sum(client => client.Refused)} refused, "
                + $"{Sum(client => client.InDoubt)} in doubt, of which {Sum(client => client.CommittedInDoubt)} had committed.");
        _findings.Require(changedColdRuns > 0, "No cold row was seen changed, so the run was too short or tiering has stopped.");
        _gauges.Judge(_findings);
        _findings.Require(await _deployment.StopAndCheckAsync() == 0, "granary check failed.");
        _deployment.PrintLog();

        static string Seconds(TimeSpan time) => Report.Number(time.TotalSeconds);

        string Sum(Func<SoakClient, int> count) => Report.Number(_clients.Sum(count));
    }

    /// <summary>Returns when the clients have stopped, and each knows the outcome of all that it did.</summary>
    private async Task LoadAsync(TimeSpan until, bool kill)
    {
        using var stop = new CancellationTokenSource();
        var running = Task.WhenAll(_clients.Select(client => client.RunAsync(stop.Token)));
        await _gauges.WatchAsync(until);
        if (kill)
        {
            await _deployment.KillAndRestartAsync();
        }

        await stop.CancelAsync();
        await running;
    }

    private async Task VerifyAsync(NpgsqlConnection connection)
    {
        foreach (var client in _clients)
        {
            await client.VerifyAsync(connection);
        }

        await _accounts.VerifyAsync(connection, _findings);
        await _readings.VerifyAsync(connection, _findings);
        await _alterations.VerifyAsync(connection, _findings);
    }
}
