using System.Numerics;
using System.Runtime.InteropServices;
using Granary.Benchmarks.Servers;
using Granary.Storage.Files;
using static Granary.Benchmarks.Workloads.Timing;

namespace Granary.Benchmarks.Workloads;

/// <summary>How near a scan comes to the speed of memory, and a commit to that of a sync.</summary>
internal static class Machine
{
    private const int Rows = 30_000_000;
    /// <summary>Random values of this many bytes, which no encoding can shorten.</summary>
    private const int ValueBytes = 4;
    private const int Commits = 2000;

    public static async Task RunAsync()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        var report = new Report("Work", "The machine", "Granary", "Share");
        await AnswerAsync(
            connection, $"CREATE TABLE noise USING ao_column AS SELECT ((random() - 0.5) * 4e9)::int n FROM generate_series(1, {Rows})");
        await AnswerAsync(connection, "VACUUM ANALYZE");
        var (memory, scan) = (await BandwidthAsync(), Rows * ValueBytes / (await MedianAsync(SumAsync, runs: 41)).TotalNanoseconds);
        report.Add("Bytes summed, on all cores", Rate(memory), Rate(scan), Report.Times(scan / memory));

        await AnswerAsync(connection, "CREATE TABLE marks (n int)");
        var sync = await SyncTimeAsync(Path.Combine(server.Folder.FullName, "synced"));
        await MedianAsync(InsertAsync, Commits);
        var commit = await MedianAsync(InsertAsync, Commits);
        report.Add("A sync, and one client's commit", Microseconds(sync), Microseconds(commit), Report.Times(sync / commit));

        Task SumAsync() => AnswerAsync(connection, "SELECT sum(n) FROM noise");
        Task InsertAsync() => AnswerAsync(connection, "INSERT INTO marks VALUES (1)");
        static string Rate(double bytesPerNanosecond) => Report.Number(bytesPerNanosecond, "N1", " GB/s");
        static string Microseconds(TimeSpan time) => Report.Number(time.TotalMicroseconds, "N0", " µs");
    }

    /// <summary>In bytes a nanosecond, over far more than the caches hold.</summary>
    private static async Task<double> BandwidthAsync()
    {
        long[][] parts = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => Enumerable.Repeat(1L, 32 << 20).ToArray())];
        var time = await MedianAsync(() => Task.WhenAll(parts.Select(part => Task.Run(() => Sum(part)))), runs: 11);
        return parts.Sum(part => (double)part.Length * sizeof(long)) / time.TotalNanoseconds;

        static Vector<long> Sum(long[] values)
        {
            var sums = Vector<long>.Zero;
            foreach (var lanes in MemoryMarshal.Cast<long, Vector<long>>(values))
            {
                sums += lanes;
            }

            return sums;
        }
    }

    /// <summary>Of a small write into a file that has its length already, which is the least that a log can do.</summary>
    private static async Task<TimeSpan> SyncTimeAsync(string path)
    {
        var (record, position) = (new byte[128], 0);
        using var file = new LocalFileSystem().Create(path);
        file.Write(0, new byte[Commits * record.Length]);
        file.Sync();
        return await MedianAsync(
            () =>
            {
                file.Write(record.Length * position++, record);
                file.Sync();
                return Task.CompletedTask;
            },
            Commits);
    }
}
