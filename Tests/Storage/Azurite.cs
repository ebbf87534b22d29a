using System.ComponentModel;
using Azure.Storage.Blobs;
using Granary.Benchmarks.Servers;

namespace Granary.Tests.Storage;

/// <summary>One emulator for the tests of a class. They are skipped if npm is absent, except in CI.</summary>
public sealed class Azurite : IAsyncLifetime
{
    private AzuriteProcess? _process;

    public AzuriteProcess Process
    {
        get
        {
            Assert.SkipWhen(_process is null, "npm is not installed, so Azurite cannot be.");
            return _process;
        }
    }

    public string ConnectionString => Process.ConnectionString;

    public BlobContainerClient NewContainer() => new BlobServiceClient(ConnectionString).CreateBlobContainer($"c{Guid.NewGuid():N}");

    public async ValueTask InitializeAsync()
    {
        try
        {
            _process = await AzuriteProcess.StartAsync();
        }
        catch (Win32Exception) when (Environment.GetEnvironmentVariable("CI") != "true")
        {
            // Each test that needs it says so.
        }
    }

    public ValueTask DisposeAsync() => _process?.DisposeAsync() ?? default;
}
