using System.Diagnostics;
using Npgsql;

namespace Granary.Benchmarks.Workloads;

/// <summary>Times queries: the median of several runs, after some that do not count.</summary>
internal static class Timing
{
    public const int Runs = 5;

    private static readonly TimeSpan Enough = TimeSpan.FromSeconds(2);

    public static TimeSpan Median(List<TimeSpan> times) => times.Order().ElementAt(times.Count / 2);

    public static TimeSpan GeometricMean(IEnumerable<TimeSpan> times) =>
        TimeSpan.FromMicroseconds(Math.Exp(times.Average(time => Math.Log(time.TotalMicroseconds))));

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

    /// <summary>Work that takes seconds varies little, and is run fewer times.</summary>
    public static async Task<TimeSpan> MedianAsync(Func<Task> work, int runs = Runs)
    {
        var times = new List<TimeSpan>();
        for (var all = Stopwatch.StartNew(); times.Count < runs && all.Elapsed < Enough;)
        {
            var clock = Stopwatch.StartNew();
            await work();
            times.Add(clock.Elapsed);
        }

        return Median(times);
    }

    private static async Task<(TimeSpan Time, string Answer)> TimeAsync(NpgsqlConnection connection, string sql, int warmUps)
    {
        var answer = "";
        for (var run = 0; run < warmUps; run++)
        {
            answer = await AnswerAsync(connection, sql);
        }

        return (await MedianAsync(() => AnswerAsync(connection, sql), Math.Max(Runs, warmUps / 2)), answer);
    }
}
