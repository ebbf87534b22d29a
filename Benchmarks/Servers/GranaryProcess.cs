using System.Diagnostics;

namespace Granary.Benchmarks.Servers;

/// <summary>The <c>granary</c> executable that was built beside this assembly, with its default settings.</summary>
public sealed class GranaryProcess(params string[] flags) : Server
{
    public string DataFolder => Path.Combine(Folder.FullName, "data");

    public long PeakMemory => Refreshed().PeakWorkingSet64;

    public long Memory => Refreshed().WorkingSet64;

    public static async Task<GranaryProcess> StartNewAsync(params string[] flags)
    {
        var server = new GranaryProcess(flags);
        await server.StartAsync();
        return server;
    }

    /// <summary>Starts it, or after a kill starts it again on the same folder.</summary>
    public Task StartAsync() => LaunchAsync(new ProcessStartInfo(
        "dotnet",
        [
            Path.Combine(AppContext.BaseDirectory, "granary.dll"), "serve", "--data", DataFolder,
            "--pg-port", $"{Port}", "--http-port", $"{FreePort()}", "--silo-port", $"{FreePort()}", .. flags,
        ]));

    public Task SignalAsync(string signal) => Process!.SignalAsync(signal);

    /// <summary>Returns when it has stopped cleanly.</summary>
    public async Task StopAsync()
    {
        await SignalAsync("TERM");
        await Process!.WaitForExitAsync();
    }

    /// <summary>A file that is deleted while the folder is listed counts as empty.</summary>
    public long DiskUse() => Folder.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);

    private Process Refreshed()
    {
        Process!.Refresh();
        return Process;
    }
}
