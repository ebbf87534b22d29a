using System.Globalization;
using System.Text.RegularExpressions;
using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>pgbench's own scripts, with 8 clients.</summary>
internal static partial class Transactions
{
    private const int WarmUpSeconds = 10;

    private static readonly (string Name, string Script, string Mode)[] Scripts =
    [
        ("Select-only, simple queries", "select-only", "simple"),
        ("Select-only, prepared", "select-only", "prepared"),
        ("TPC-B, simple queries", "tpcb-like", "simple"),
        ("TPC-B, prepared", "tpcb-like", "prepared"),
    ];

    public static async Task CompareAsync(int scale, int seconds)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        await PgbenchAsync(granary, "-i", "-s", $"{scale}");
        await PgbenchAsync(postgres, "-i", "-s", $"{scale}");
        var report = new Report("Transactions a second", "Granary", "PostgreSQL", "Ratio");
        foreach (var (name, script, mode) in Scripts)
        {
            async Task<double> WarmRateAsync(Server server)
            {
                await RateAsync(server, script, mode, WarmUpSeconds);
                return await RateAsync(server, script, mode, seconds);
            }

            var (ours, theirs) = (await WarmRateAsync(granary), await WarmRateAsync(postgres));
            report.Add(name, Report.Number(ours), Report.Number(theirs), Report.Times(ours / theirs));
        }
    }

    public static async Task EndureAsync(int scale, int minutes)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await PgbenchAsync(granary, "-i", "-s", $"{scale}");
        var (report, rates) = (new Report("Minute", "A second", "Disk", "Peak memory"), new List<double>());
        while (rates.Count < minutes)
        {
            rates.Add(await RateAsync(granary, "tpcb-like", "simple", 60));
            report.Add($"{rates.Count}", Report.Number(rates[^1]), Report.Megabytes(granary.DiskUse()),
                Report.Megabytes(granary.PeakMemory));
        }

        report.Add("The last minute against the second", Report.Times(rates[^1] / rates[Math.Min(1, minutes - 1)]), "", "");
    }

    private static async Task<double> RateAsync(Server server, string script, string mode, int seconds) => double.Parse(
        Rate().Match(await PgbenchAsync(server, "-n", "-c", "8", "-j", "2", "-b", script, "-M", mode, "-T", $"{seconds}")).Groups[1].Value,
        CultureInfo.InvariantCulture);

    private static async Task<string> PgbenchAsync(Server server, params string[] arguments) => await PostgresProcess.RunAsync(
        await PostgresProcess.ToolAsync(
            "pgbench", ["-h", "127.0.0.1", "-p", $"{server.Port}", "-U", "postgres", .. arguments, "postgres"]));

    [GeneratedRegex(@"tps = ([\d.]+)")]
    private static partial Regex Rate();
}
