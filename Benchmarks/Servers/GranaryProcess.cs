using System.Diagnostics;

namespace Granary.Benchmarks.Servers;

/// <summary>The <c>granary</c> executable that was built beside this assembly, with its default settings.</summary>
public sealed class GranaryProcess(params string[] flags) : Server
{
    private static readonly string Executable = Path.Combine(AppContext.BaseDirectory, "granary.dll");

    public string DataFolder => Path.Combine(Folder.FullName, "data");

    public long PeakMemory => Refreshed().PeakWorkingSet64;

    public long Memory => Refreshed().WorkingSet64;

    public int OpenFiles => Refreshed().HandleCount;

    public TimeSpan ProcessorTime => Refreshed().TotalProcessorTime;

    public static async Task<GranaryProcess> StartNewAsync(params string[] flags)
    {
        var server = new GranaryProcess(flags);
        await server.StartAsync();
        return server;
    }

    /// <summary>Runs a command that ends by itself.</summary>
    public static async Task<(int Status, string Output)> RunAsync(params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", [Executable, .. arguments]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return (process.ExitCode, string.Concat(output));
    }

    /// <summary>Starts it, or after a kill starts it again on the same folder.</summary>
    public Task StartAsync() => LaunchAsync(new ProcessStartInfo(
        "dotnet",
        [
            Executable, "serve", "--data", DataFolder,
            "--pg-port", $"{Port}", "--http-port", $"{FreePort()}", "--silo-port", $"{FreePort()}", .. flags,
        ]));

    public Task SignalAsync(string signal) => Process!.SignalAsync(signal);

    /// <summary>Returns when it has stopped cleanly.</summary>
    public async Task StopAsync()
    {
        await SignalAsync("TERM");
        await Process!.WaitForExitAsync();
    }

    public long DiskUse() => Folder.Bytes();

    private Process Refreshed()
    {
        Process!.Refresh();
        return Process;
    }
}
