using System.Diagnostics;
using Amazon.Runtime;
using Amazon.S3;

namespace Granary.Benchmarks.Servers;

/// <summary>moto, an emulator of S3, on loopback. It takes any keys.</summary>
public sealed class MotoProcess(Process process, string endpoint) : IAsyncDisposable
{
    public const string AccessId = "granary-test-id";
    public const string SecretKey = "granary-test-secret";

    public string Endpoint => endpoint;

    /// <summary>Throws <see cref="System.ComponentModel.Win32Exception"/> if there is no Python, or no moto in it.</summary>
    public static async Task<MotoProcess> StartAsync()
    {
        var port = Server.FreePort();
        var process = Process.Start(new ProcessStartInfo("python3", ["-m", "moto.server", "-H", "127.0.0.1", "-p", $"{port}"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        for (var line = ""; !line.Contains("Running on", StringComparison.Ordinal);)
        {
            line = await process.StandardError.ReadLineAsync() ?? throw new System.ComponentModel.Win32Exception("moto did not start.");
        }

        // It logs each request, and would stall on a full pipe.
        _ = process.StandardError.BaseStream.CopyToAsync(Stream.Null);
        return new MotoProcess(process, $"http://127.0.0.1:{port}");
    }

    public AmazonS3Client Connect() => new(
        new BasicAWSCredentials(AccessId, SecretKey),
        new AmazonS3Config { ServiceURL = endpoint, AuthenticationRegion = "us-east-1", ForcePathStyle = true });

    /// <summary>Makes a bucket, and gives the options of a tablespace on it.</summary>
    public async Task<Dictionary<string, string>> NewBucketAsync()
    {
        var bucket = $"b{Guid.NewGuid():N}";
        using var client = Connect();
        await client.PutBucketAsync(bucket);
        return new() { ["oss_endpoint"] = endpoint, ["oss_bucket"] = bucket, ["oss_accessid"] = AccessId, ["oss_secretkey"] = SecretKey };
    }

    public async ValueTask DisposeAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
    }
}
