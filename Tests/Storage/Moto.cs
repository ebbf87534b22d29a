using System.ComponentModel;
using Granary.Benchmarks.Servers;
using Granary.Tests.Storage;

[assembly: AssemblyFixture(typeof(Moto))]

namespace Granary.Tests.Storage;

/// <summary>One emulator of S3 for all tests. It starts when the first needs it. Without moto they are skipped, except in CI.</summary>
public sealed class Moto : IAsyncDisposable
{
    private readonly Lazy<Task<MotoProcess>> _process = new(MotoProcess.StartAsync);

    public async Task<MotoProcess> GetAsync()
    {
        try
        {
            return await _process.Value;
        }
        catch (Win32Exception) when (Environment.GetEnvironmentVariable("CI") != "true")
        {
            Assert.Skip("Python's moto is not installed.");
            throw;
        }
    }

    public ValueTask DisposeAsync() =>
        _process is { IsValueCreated: true, Value.IsCompletedSuccessfully: true } ? _process.Value.Result.DisposeAsync() : default;
}
