using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Npgsql;

namespace Granary.Benchmarks.Servers;

/// <summary>A database server in a process of its own, on a free loopback port, with a scratch folder that goes when it does.</summary>
public abstract class Server : IAsyncDisposable
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromMinutes(2);

    public DirectoryInfo Folder { get; } = Directory.CreateTempSubdirectory("granary-");

    public int Port { get; } = FreePort();

    public string ConnectionString => $"Host=127.0.0.1;Port={Port};Username=postgres;Database=postgres;Pooling=false;Command Timeout=0";

    /// <summary>What the process has printed.</summary>
    public System.Collections.Concurrent.ConcurrentQueue<string> Output { get; } = [];

    protected Process? Process { get; private set; }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public async Task<NpgsqlConnection> ConnectAsync()
    {
        var connection = new NpgsqlConnection(ConnectionString);
        await connection.OpenAsync();
        return connection;
    }

    /// <summary>Ends the process as <c>kill -9</c> does.</summary>
    public async Task KillAsync()
    {
        if (Process is { } running)
        {
            running.Kill(entireProcessTree: true);
            await running.WaitForExitAsync();
            running.Dispose();
            Process = null;
        }
    }

    public virtual async ValueTask DisposeAsync()
    {
        await KillAsync();
        Folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Returns once the server takes connections.</summary>
    protected async Task LaunchAsync(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        Process = Process.Start(start)!;
        Process.OutputDataReceived += (_, line) => Output.Enqueue(line.Data ?? "");
        Process.ErrorDataReceived += (_, line) => Output.Enqueue(line.Data ?? "");
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(50))
        {
            try
            {
                await using var connection = await ConnectAsync();
                return;
            }
            catch (NpgsqlException refusal) when (Process.HasExited || waited.Elapsed > LongestStart)
            {
                throw new InvalidOperationException($"{start.FileName} did not start: {string.Join('\n', Output)}", refusal);
            }
            catch (NpgsqlException)
            {
                // It is not listening yet, or is still recovering.
            }
        }
    }
}
