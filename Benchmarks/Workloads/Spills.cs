using System.Diagnostics;
using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>
/// Statements over far more rows than the server's memory holds, with the most memory that it has used by the end of each.
/// </summary>
internal static class Spills
{
    public static async Task RunAsync(int rows, string memory)
    {
        (string Name, string Sql, string Answer)[] steps =
        [
            ("Load", $"CREATE TABLE big USING mars3 AS SELECT n id, md5(n::text) k FROM generate_series(1, {rows}) n", ""),
            ("Group by the key", "SELECT count(*), max(n) FROM (SELECT count(*) n FROM big GROUP BY k) s", $"{rows}|1"),
            ("Join with itself on the key", "SELECT count(*), sum(a.id - b.id) FROM big a JOIN big b USING (k)", $"{rows}|0"),
            ("Sort by the key", $"SELECT (SELECT k FROM big ORDER BY k OFFSET {rows - 1}) = max(k) FROM big", "t"),
            ("Number all rows in the key's order", "SELECT max(n) FROM (SELECT row_number() OVER (ORDER BY k) n FROM big) s", $"{rows}"),
            ("Index the key", "CREATE INDEX ON big (k)", ""),
            ("Delete all rows in one transaction", "DELETE FROM big", ""),
        ];
        await using var server = await GranaryProcess.StartNewAsync("--memory", memory);
        await using var connection = await server.ConnectAsync();
        var report = new Report($"{Report.Number(rows)} keys of 32 characters, in {memory}", "Time", "Peak memory");
        foreach (var (name, sql, expected) in steps)
        {
            var clock = Stopwatch.StartNew();
            var answer = await Timing.AnswerAsync(connection, sql);
            report.Add(
                answer == expected ? name : throw new InvalidOperationException($"{sql} gave {answer}."),
                Report.Milliseconds(clock.Elapsed), Report.Megabytes(server.PeakMemory));
        }
    }
}
