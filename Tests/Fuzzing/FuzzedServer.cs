using Granary.Tests.Support;

namespace Granary.Tests.Fuzzing;

/// <summary>A server that no other test uses. Its user only owns a database, so no mutation can reach a file or a host.</summary>
public sealed class FuzzedServer : IAsyncLifetime
{
    public const string User = "fuzzer";

    private readonly SharedServer _server = new();

    public int Port { get; private set; }

    public async ValueTask InitializeAsync()
    {
        Port = (await _server.GetAsync()).PgPort;
        using var client = await _server.ConnectAsync();
        await client.MustAsync($"CREATE ROLE {User} LOGIN; ALTER ROLE {User} SET statement_timeout = '10s'");
    }

    /// <summary>It need not be dropped, and after a hang could not be.</summary>
    public async Task<TestDatabase> CreateDatabaseAsync()
    {
        var database = await _server.CreateDatabaseAsync();
        await database.AdministerAsync($"ALTER DATABASE {database.Name} OWNER TO {User}");
        using var client = await database.ConnectAsync();
        await client.MustAsync($"GRANT ALL ON SCHEMA public TO {User}");
        return database;
    }

    public Task<WireClient> ConnectAsync(TestDatabase database) => WireClient.ConnectAsync(Port, database.Name, User);

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}
