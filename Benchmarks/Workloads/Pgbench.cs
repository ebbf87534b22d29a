using System.Globalization;
using System.Text.RegularExpressions;
using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>Runs pgbench, with 8 clients unless its arguments say otherwise.</summary>
internal static partial class Pgbench
{
    public static async Task<(double Rate, TimeSpan Slow)> WarmRateAsync(Server server, int seconds, params string[] arguments)
    {
        await RateAsync(server, Math.Max(1, seconds / 2), arguments);
        return await RateAsync(server, seconds, arguments);
    }

    /// <summary>The rate, and the 99th percentile of a sample of the transactions' times.</summary>
    public static async Task<(double Rate, TimeSpan Slow)> RateAsync(Server server, int seconds, params string[] arguments)
    {
        var logs = Directory.CreateTempSubdirectory("pgbench-");
        string[] logging = ["-l", "--sampling-rate=0.5", $"--log-prefix={logs.FullName}/log"];
        var output = await RunAsync(server, ["-n", "-c", "8", "-j", "2", "-T", $"{seconds}", .. logging, .. arguments]);
        long[] times = [.. logs.GetFiles().SelectMany(log => File.ReadLines(log.FullName))
            .Select(line => long.Parse(line.Split(' ')[2], CultureInfo.InvariantCulture)).Order()];
        logs.Delete(recursive: true);
        return (double.Parse(Rate().Match(output).Groups[1].Value, CultureInfo.InvariantCulture),
            TimeSpan.FromMicroseconds(times[times.Length * 99 / 100]));
    }

    public static async Task<string> RunAsync(Server server, params string[] arguments) => await PostgresProcess.RunAsync(
        await PostgresProcess.ToolAsync(
            "pgbench", ["-h", "127.0.0.1", "-p", $"{server.Port}", "-U", "postgres", .. arguments, "postgres"]));

    [GeneratedRegex(@"tps = ([\d.]+)")]
    private static partial Regex Rate();
}
