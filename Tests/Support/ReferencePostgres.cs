using System.ComponentModel;
using Granary.Benchmarks.Servers;

namespace Granary.Tests.Support;

/// <summary>A real PostgreSQL, which confirms the expected output of plain scripts. It starts when a test first needs it.</summary>
public sealed class ReferencePostgres : IAsyncDisposable
{
    private readonly Lazy<Task<PostgresProcess>> _server = new(PostgresProcess.StartNewAsync);

    public async Task<int> GetPortAsync()
    {
        try
        {
            return (await _server.Value).Port;
        }
        catch (Win32Exception) when (Environment.GetEnvironmentVariable("CI") != "true")
        {
            Assert.Skip("PostgreSQL's server is not installed.");
            throw;
        }
    }

    public ValueTask DisposeAsync() =>
        _server is { IsValueCreated: true, Value: { IsCompletedSuccessfully: true } started } ? started.Result.DisposeAsync() : default;
}
