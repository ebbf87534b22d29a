using System.Diagnostics;
using Azure.Storage.Blobs;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>One embedded server or three silos on Azurite, with a folder for cold runs.</summary>
internal sealed class Deployment : IAsyncDisposable
{
    public const int Shards = 4;

    /// <summary>A statement that takes longer has hung: a failover may take a minute.</summary>
    private const int PatienceSeconds = 120;

    /// <summary>What a server's log puts before the text of a message.</summary>
    private const string LogIndent = "      ";

    private readonly DirectoryInfo _cold = Directory.CreateTempSubdirectory("granary-cold-");
    private AzuriteProcess? _storage;
    private int _disturbances;

    public GranaryProcess[] Servers { get; private set; } = [];

    /// <summary>How long each start after a kill took.</summary>
    public List<TimeSpan> Restarts { get; } = [];

    public string ColdFolder => _cold.FullName;

    /// <summary>Rises before each kill and after the restart, so it is odd while a server is down.</summary>
    public int Disturbances => Volatile.Read(ref _disturbances);

    private string[] Place => _storage is null ? [] : ["--azure", _storage.ConnectionString];

    public async Task StartAsync(bool isCluster)
    {
        _storage = isCluster ? await AzuriteProcess.StartAsync() : null;
        string[] flags = [.. Place, "--shards", $"{Shards}", "--memory", "512MB"];
        Servers = [.. Enumerable.Range(0, isCluster ? 3 : 1).Select(_ => new GranaryProcess(flags))];
        await Task.WhenAll(Servers.Select(server => server.StartAsync()));
    }

    public bool WasDisturbedSince(int disturbances) => disturbances % 2 == 1 || Disturbances != disturbances;

    public async Task<NpgsqlConnection> ConnectAsync()
    {
        var server = Servers[Random.Shared.Next(Servers.Length)];
        var connection = new NpgsqlConnection($"{server.ConnectionString};Command Timeout={PatienceSeconds};Timeout={PatienceSeconds}");
        await connection.OpenAsync();
        return connection;
    }

    public async Task KillAndRestartAsync()
    {
        var victim = Servers[Random.Shared.Next(Servers.Length)];
        Interlocked.Increment(ref _disturbances);
        await victim.KillAsync();
        var clock = Stopwatch.StartNew();
        await victim.StartAsync();
        Restarts.Add(clock.Elapsed);
        Interlocked.Increment(ref _disturbances);
    }

    /// <summary>The data folders, and a cluster's blobs.</summary>
    public async Task<long> HotBytesAsync()
    {
        var bytes = Servers.Sum(server => server.DiskUse());
        if (_storage is not null)
        {
            await foreach (var blob in new BlobContainerClient(_storage.ConnectionString, "granary-granary").GetBlobsAsync())
            {
                bytes += blob.Properties.ContentLength ?? 0;
            }
        }

        return bytes;
    }

    public long ColdBytes() => _cold.Bytes();

    /// <summary>Gives the exit status of <c>granary check</c>.</summary>
    public async Task<int> StopAndCheckAsync()
    {
        await Task.WhenAll(Servers.Select(server => server.StopAsync()));
        var (status, output) = await GranaryProcess.RunAsync(["check", "--data", Servers[0].DataFolder, .. Place]);
        Console.WriteLine($"\n{output}");
        return status;
    }

    public void PrintLog()
    {
        var logged = Servers.SelectMany(server => server.Output).Where(line => line.StartsWith(LogIndent, StringComparison.Ordinal));
        foreach (var (line, count) in logged.CountBy(line => line.Trim()))
        {
            Console.WriteLine($"Logged {count}×: {line}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Servers.Select(server => server.DisposeAsync().AsTask()));
        await (_storage?.DisposeAsync() ?? default);
        _cold.Delete(recursive: true);
    }
}
