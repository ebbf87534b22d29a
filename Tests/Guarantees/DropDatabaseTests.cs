using Granary.Benchmarks.Servers;
using Granary.Tests.Support;

namespace Granary.Tests.Guarantees;

public sealed class DropDatabaseTests
{
    [Fact]
    public async Task Databases_dropped_just_after_their_commits_leave_no_log_and_no_warning()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        using var admin = await WireClient.ConnectAsync(server.Port, "postgres");
        var logs = Path.Combine(server.DataFolder, "logs");
        await Parallel.ForAsync(0, 120, new ParallelOptions { MaxDegreeOfParallelism = 12 }, async (round, _) =>
        {
            using var owner = await WireClient.ConnectAsync(server.Port, "postgres");
            await owner.MustAsync($"CREATE DATABASE d{round}");
            using var client = await WireClient.ConnectAsync(server.Port, $"d{round}");
            await client.MustAsync("CREATE TABLE t DISTRIBUTED BY (n) AS SELECT generate_series(1, 20) n");
            await owner.MustAsync($"DROP DATABASE d{round} WITH (FORCE)");
        });

        var kept = await admin.MustAsync("SELECT 'catalog-' || oid FROM pg_database UNION SELECT 'catalog-0'");
        Assert.Empty(await Eventually.GetAsync(
            () => Task.FromResult(Directory.GetDirectories(logs, "catalog-*").Select(Path.GetFileName).Except(kept).ToArray()),
            left => left is []));
        await server.StopAsync();
        Assert.DoesNotContain(server.Output, line => line.Contains("failed", StringComparison.Ordinal));
    }
}
