using System.Diagnostics;

namespace Granary.Benchmarks.Servers;

internal static class Signals
{
    /// <summary>Sends a signal by its name, such as STOP, CONT or TERM.</summary>
    public static async Task SignalAsync(this Process process, string signal)
    {
        using var shell = Process.Start("sh", ["-c", $"kill -{signal} {process.Id}"]);
        await shell.WaitForExitAsync();
    }
}
