using System.Diagnostics;
using System.Security.Cryptography;

namespace Granary.Benchmarks.Servers;

/// <summary>Azure Storage's emulator, installed from npm beside this assembly on first use, on loopback with a key of its own.</summary>
public sealed class AzuriteProcess(Process process, string connectionString) : IAsyncDisposable
{
    private const string Version = "3.35.0";
    private const string Account = "granary";

    private static readonly Lazy<Task<string>> Installed = new(InstallAsync);

    public string ConnectionString => connectionString;

    /// <summary>Throws <see cref="System.ComponentModel.Win32Exception"/> if there is no npm.</summary>
    public static async Task<AzuriteProcess> StartAsync()
    {
        var (folder, key) = (await Installed.Value, Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
        var (blobs, tables) = (Server.FreePort(), Server.FreePort());
        string[] arguments =
        [
            Path.Combine(folder, "node_modules", "azurite", "dist", "src", "azurite.js"),
            "--blobHost", "127.0.0.1", "--blobPort", $"{blobs}", "--queueHost", "127.0.0.1", "--queuePort", "0",
            "--tableHost", "127.0.0.1", "--tablePort", $"{tables}",
            "--inMemoryPersistence", "--silent", "--skipApiVersionCheck", "--disableTelemetry",
        ];
        var process = Process.Start(new ProcessStartInfo("node", arguments)
        {
            RedirectStandardOutput = true,
            WorkingDirectory = folder,
            Environment = { ["AZURITE_ACCOUNTS"] = $"{Account}:{key}" },
        })!;
        for (var line = ""; !line.Contains("Table service is successfully listening", StringComparison.Ordinal);)
        {
            line = await process.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("Azurite did not start.");
        }

        return new AzuriteProcess(
            process,
            $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={key};"
                + $"BlobEndpoint=http://127.0.0.1:{blobs}/{Account};TableEndpoint=http://127.0.0.1:{tables}/{Account}");
    }

    public Task SignalAsync(string signal) => process.SignalAsync(signal);

    public async ValueTask DisposeAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
    }

    private static async Task<string> InstallAsync()
    {
        var folder = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, $"azurite-{Version}")).FullName;
        var mark = Path.Combine(folder, "installed");
        if (!File.Exists(mark))
        {
            string[] arguments =
                ["install", $"azurite@{Version}", "--prefix", folder, "--no-audit", "--no-fund", "--ignore-scripts", "--loglevel=error"];
            using var npm = Process.Start(
                new ProcessStartInfo(OperatingSystem.IsWindows() ? "npm.cmd" : "npm", arguments) { RedirectStandardError = true })!;
            var errors = await npm.StandardError.ReadToEndAsync();
            await npm.WaitForExitAsync();
            await (npm.ExitCode == 0 ? File.WriteAllTextAsync(mark, "") : throw new InvalidOperationException(errors));
        }

        return folder;
    }
}
