using System.Diagnostics;
using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>psql's describing commands in a database of many tables. Each time includes starting psql and connecting.</summary>
internal static class Descriptions
{
    private const int WarmUps = 5;

    public static async Task RunAsync(int tables)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        await Task.WhenAll(CreateAsync(granary, tables), CreateAsync(postgres, tables));
        var report = new Report($"With {Report.Number(tables)} tables", "Granary", "PostgreSQL", "Ratio");
        foreach (var command in (string[])[@"\d", @"\d t1", @"\d+ t1", @"\di"])
        {
            var (ours, theirs) = (await TimeAsync(granary, command), await TimeAsync(postgres, command));
            report.Add(command, Report.Milliseconds(ours), Report.Milliseconds(theirs), Report.Times(ours / theirs));
        }
    }

    private static async Task CreateAsync(Server server, int tables)
    {
        await using var connection = await server.ConnectAsync();
        foreach (var numbers in Enumerable.Range(1, tables).Chunk(100))
        {
            await Timing.AnswerAsync(connection, string.Concat(numbers.Select(number =>
                $"CREATE TABLE t{number} (id serial PRIMARY KEY, name text UNIQUE, at timestamptz DEFAULT now(), n int CHECK (n > 0));")));
        }
    }

    private static async Task<TimeSpan> TimeAsync(Server server, string command)
    {
        var psql = await PostgresProcess.ToolAsync("psql", "-X", "-h", "127.0.0.1", "-p", $"{server.Port}", "-U", "postgres", "-c",
            command);
        var times = new List<TimeSpan>();
        while (times.Count < WarmUps + Timing.Runs)
        {
            var start = Stopwatch.GetTimestamp();
            await PostgresProcess.RunAsync(psql);
            times.Add(Stopwatch.GetElapsedTime(start));
        }

        return Timing.Median(times[WarmUps..]);
    }
}
