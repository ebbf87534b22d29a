using Granary.Silo.Hosting;
using Granary.Tests.Support;

[assembly: AssemblyFixture(typeof(SharedServer))]

namespace Granary.Tests.Support;

/// <summary>One server for all tests that take it as a constructor's argument. It starts when the first of them needs it.</summary>
public sealed class SharedServer : IAsyncDisposable
{
    private readonly Lazy<Task<GranaryServer>> _server;

    public SharedServer() => _server = new(() => GranaryServer.StartAsync(new ServerOptions { Data = Path.Combine(Folder, "data") }));

    /// <summary>For scratch files. It is deleted at the end.</summary>
    public string Folder { get; } = Directory.CreateTempSubdirectory("granary-tests-").FullName;

    public Task<GranaryServer> GetAsync() => _server.Value;

    /// <summary>Makes a database that no other test uses.</summary>
    public async Task<TestDatabase> CreateDatabaseAsync() => await TestDatabase.CreateAsync((await GetAsync()).PgPort);

    /// <summary>Connects to the database <c>postgres</c>, for tests that store nothing.</summary>
    public async Task<WireClient> ConnectAsync() => await WireClient.ConnectAsync((await GetAsync()).PgPort, "postgres");

    public async ValueTask DisposeAsync()
    {
        if (_server is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _server.Value).DisposeAsync();
        }

        Directory.Delete(Folder, recursive: true);
    }
}
