using System.ComponentModel;
using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace Granary.Tests.Storage;

/// <summary>
/// Azure's blob emulator, installed from npm beside the tests on first use, on a free loopback port with a key of its own.
/// </summary>
public sealed partial class Azurite : IAsyncLifetime
{
    private const string Version = "3.35.0";
    private const string Account = "granary";

    private readonly string _key = Convert.ToBase64String(RandomNumberGenerator.GetBytes(32));
    private Process? _process;
    private string? _endpoint;

    /// <summary>Skips the test if npm is absent, except in CI.</summary>
    public string ConnectionString
    {
        get
        {
            Assert.SkipWhen(_endpoint is null, "npm is not installed, so Azurite cannot be.");
            return $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={_key};BlobEndpoint={_endpoint}/{Account}";
        }
    }

    public async ValueTask InitializeAsync()
    {
        var folder = Path.Combine(AppContext.BaseDirectory, $"azurite-{Version}");
        var installed = Path.Combine(folder, "installed");
        try
        {
            if (!File.Exists(installed))
            {
                await InstallAsync(folder);
                await File.WriteAllTextAsync(installed, "");
            }
        }
        catch (Win32Exception) when (Environment.GetEnvironmentVariable("CI") != "true")
        {
            return;
        }

        var script = Path.Combine(folder, "node_modules", "azurite", "dist", "src", "blob", "main.js");
        string[] arguments =
            [script, "--blobHost", "127.0.0.1", "--blobPort", "0", "--inMemoryPersistence", "--silent", "--skipApiVersionCheck",
                "--disableTelemetry"];
        _process = Process.Start(new ProcessStartInfo("node", arguments)
        {
            RedirectStandardOutput = true,
            WorkingDirectory = folder,
            Environment = { ["AZURITE_ACCOUNTS"] = $"{Account}:{_key}" },
        })!;
        while (_endpoint is null)
        {
            var line = await _process.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("Azurite did not start.");
            _endpoint = Listening().Match(line) is { Success: true } match ? match.Groups[1].Value : null;
        }
    }

    public async ValueTask DisposeAsync()
    {
        using var process = _process;
        process?.Kill();
        await (process?.WaitForExitAsync() ?? Task.CompletedTask);
    }

    private static async Task InstallAsync(string folder)
    {
        Directory.CreateDirectory(folder);
        string[] arguments =
            ["install", $"azurite@{Version}", "--prefix", folder, "--no-audit", "--no-fund", "--ignore-scripts", "--loglevel=error"];
        using var npm = Process.Start(
            new ProcessStartInfo(OperatingSystem.IsWindows() ? "npm.cmd" : "npm", arguments) { RedirectStandardError = true })!;
        var errors = await npm.StandardError.ReadToEndAsync();
        await npm.WaitForExitAsync();
        Assert.True(npm.ExitCode == 0, errors);
    }

    [GeneratedRegex(@"listens on (http://127\.0\.0\.1:\d+)")]
    private static partial Regex Listening();
}
