using System.Data.Common;
using System.Diagnostics;
using System.Globalization;
using DuckDB.NET.Data;
using Granary.Benchmarks.Workloads;
using Npgsql;

namespace Granary.Benchmarks.Servers;

/// <summary>Granary, PostgreSQL and DuckDB side by side. DuckDB runs in this process, on a file.</summary>
internal sealed class Peers(
    GranaryProcess granary, PostgresProcess postgres, NpgsqlConnection ours, NpgsqlConnection theirs, DuckDBConnection duck)
        : IAsyncDisposable
{
    /// <summary>DuckDB's averages and quotients are floats.</summary>
    private const double Tolerance = 1e-9;

    public GranaryProcess Server => granary;

    public NpgsqlConnection Granary => ours;

    public NpgsqlConnection Postgres => theirs;

    public DuckDBConnection Duck => duck;

    public static async Task<Peers> StartAsync()
    {
        var (granary, postgres) = (await GranaryProcess.StartNewAsync(), await PostgresProcess.StartNewAsync());
        var duck = new DuckDBConnection($"Data Source={Path.Combine(granary.Folder.FullName, "peer.duckdb")}");
        await duck.OpenAsync();
        await RowsAsync(duck, "SET autoinstall_known_extensions = false; SET integer_division = true");
        return new Peers(granary, postgres, await granary.ConnectAsync(), await postgres.ConnectAsync(), duck);
    }

    public static async Task<List<object[]>> RowsAsync(DbConnection connection, string sql)
    {
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        (command as NpgsqlCommand)?.AllResultTypesAreUnknown = true;
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<object[]>();
        while (await reader.ReadAsync())
        {
            rows.Add(new object[reader.FieldCount]);
            reader.GetValues(rows[^1]);
        }

        return rows;
    }

    /// <summary>Loads a CSV file with a header, and gives the time until it is durable.</summary>
    public static async Task<TimeSpan> LoadAsync(DbConnection connection, string table, string file)
    {
        var clock = Stopwatch.StartNew();
        if (connection is NpgsqlConnection wire)
        {
            await using var writer = (StreamWriter)await wire.BeginTextImportAsync($"COPY {table} FROM STDIN WITH (FORMAT csv, HEADER)");
            await using var rows = File.OpenRead(file);
            await rows.CopyToAsync(writer.BaseStream, 1 << 16);
        }
        else
        {
            await RowsAsync(connection, $"COPY {table} FROM '{file.Replace("'", "''")}' (FORMAT csv, HEADER)");
        }

        return clock.Elapsed;
    }

    public string ScratchFile(string name) => Path.Combine(granary.Folder.FullName, name);

    /// <summary>Times each query on all three, fails unless they agree, and prints a table that ends with the geometric means.</summary>
    public async Task CompareAsync(string title, IEnumerable<(string Name, string Sql)> queries)
    {
        var (report, all) = (NewReport(title), new List<TimeSpan[]>());
        foreach (var (name, sql) in queries)
        {
            var (answers, times) = (new List<List<object[]>>(), new List<TimeSpan>());
            foreach (var peer in new DbConnection[] { ours, theirs, duck })
            {
                answers.Add(await RowsAsync(peer, sql));
                times.Add(await Timing.MedianAsync(() => RowsAsync(peer, sql)));
            }

            all.Add(answers.TrueForAll(answer => Agree(answers[0], answer))
                ? [.. times]
                : throw new InvalidOperationException($"The answers differ for: {sql}"));
            Add(report, name, all[^1]);
        }

        Add(report, "Geometric mean", [.. Enumerable.Range(0, 3).Select(peer => Timing.GeometricMean(all.Select(times => times[peer])))]);
    }

    public static Report NewReport(string title) =>
        new(title, "Granary", "PostgreSQL", "DuckDB", "Faster than PostgreSQL", "Of DuckDB's time");

    public static void Add(Report report, string name, TimeSpan[] times) =>
        report.Add([name, .. times.Select(Report.Milliseconds), Report.Times(times[1] / times[0]), Report.Times(times[0] / times[2])]);

    public async ValueTask DisposeAsync()
    {
        foreach (var part in new IAsyncDisposable[] { duck, ours, theirs, granary, postgres })
        {
            await part.DisposeAsync();
        }
    }

    private static bool Agree(List<object[]> ours, List<object[]> theirs) =>
        ours.Count == theirs.Count
            && ours.SelectMany(row => row).Zip(theirs.SelectMany(row => row)).All(pair => Agree(pair.First, pair.Second));

    private static bool Agree(object ours, object theirs)
    {
        static string Text(object value) => value switch
        {
            DateOnly day => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!.TrimEnd(),
        };
        return Text(ours) == Text(theirs) || (double.TryParse(Text(ours), CultureInfo.InvariantCulture, out var a)
            && double.TryParse(Text(theirs), CultureInfo.InvariantCulture, out var b) && Math.Abs(a - b) <= Tolerance * Math.Abs(a));
    }
}
