using System.Diagnostics;

namespace Granary.Benchmarks.Servers;

/// <summary>The PostgreSQL that <c>pg_config</c> names, tuned as its manual suggests for a machine like a laptop, with fsync on.</summary>
public sealed class PostgresProcess : Server
{
    private static readonly string[] Settings =
    [
        "listen_addresses=127.0.0.1", "unix_socket_directories=", "shared_buffers=2GB", "work_mem=128MB", "maintenance_work_mem=512MB",
        "max_wal_size=4GB", "random_page_cost=1.1", "timezone=UTC",
    ];

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private static string? Account => Environment.IsPrivilegedProcess ? "nobody" : null;

    private string DataFolder => Path.Combine(Folder.FullName, "data");

    public static async Task<PostgresProcess> StartNewAsync()
    {
        var server = new PostgresProcess();
        if (Account is not null)
        {
            await RunAsync(new ProcessStartInfo("chown", [Account, server.Folder.FullName]));
        }

        await RunAsync(await server.AsOwnerAsync(
            "initdb", "-D", server.DataFolder, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"));
        await server.LaunchAsync(await server.AsOwnerAsync(
            "postgres", ["-D", server.DataFolder, "-p", $"{server.Port}", .. Settings.SelectMany(setting => new[] { "-c", setting })]));
        return server;
    }

    /// <summary>One of PostgreSQL's programs, such as <c>pgbench</c>.</summary>
    public static async Task<ProcessStartInfo> ToolAsync(string name, params string[] arguments) =>
        new(Path.Combine((await RunAsync(new ProcessStartInfo("pg_config", "--bindir"))).Trim(), name), arguments);

    /// <summary>Runs a program to its end, and returns what it printed.</summary>
    public static async Task<string> RunAsync(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        using var process = Process.Start(start)!;
        var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? string.Concat(output)
            : throw new InvalidOperationException($"{start.FileName} failed: {string.Concat(output)}");
    }

    public override async ValueTask DisposeAsync()
    {
        // Killing it would leave its shared memory behind.
        await RunAsync(await AsOwnerAsync("pg_ctl", "stop", "-D", DataFolder, "-m", "immediate"));
        await base.DisposeAsync();
    }

    private async Task<ProcessStartInfo> AsOwnerAsync(string name, params string[] arguments)
    {
        var start = await ToolAsync(name, arguments);
        (start.UserName, start.WorkingDirectory) = (Account, Folder.FullName);
        return start;
    }
}
