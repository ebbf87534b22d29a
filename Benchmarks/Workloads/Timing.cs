using System.Diagnostics;
using Npgsql;

namespace Granary.Benchmarks.Workloads;

/// <summary>Times queries: the median of several runs, after some that do not count.</summary>
internal static class Timing
{
    public const int Runs = 5;

    public static TimeSpan Median(List<TimeSpan> times) => times.Order().ElementAt(times.Count / 2);

    /// <summary>Fails unless both servers give the same answer.</summary>
    public static async Task<(TimeSpan Ours, TimeSpan Theirs)> CompareAsync(
        NpgsqlConnection ours, NpgsqlConnection theirs, string sql, string? theirSql = null, int warmUps = 1)
    {
        var (a, b) = (await TimeAsync(ours, sql, warmUps), await TimeAsync(theirs, theirSql ?? sql, warmUps));
        return a.Answer == b.Answer ? (a.Time, b.Time) : throw new InvalidOperationException($"The answers differ for: {sql}");
    }

    public static async Task<string> AnswerAsync(NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true };
        await using var reader = await command.ExecuteReaderAsync();
        var values = new List<object>();
        while (await reader.ReadAsync())
        {
            values.AddRange(Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue));
        }

        return string.Join('|', values);
    }

    private static async Task<(TimeSpan Time, string Answer)> TimeAsync(NpgsqlConnection connection, string sql, int warmUps)
    {
        var (answer, times) = (await AnswerAsync(connection, sql), new List<TimeSpan>());
        while (times.Count < warmUps - 1 + Runs)
        {
            var clock = Stopwatch.StartNew();
            await AnswerAsync(connection, sql);
            times.Add(clock.Elapsed);
        }

        return (Median(times[^Math.Max(Runs, warmUps / 2)..]), answer);
    }
}
