namespace Granary.Tests.Support;

/// <summary>A database of one test's own, on a server of this machine. Disposing of it drops it.</summary>
public sealed class TestDatabase : IAsyncDisposable
{
    private TestDatabase(int port) => Port = port;

    public int Port { get; }

    public string Name { get; } = $"test_{Guid.NewGuid():N}";

    public string ConnectionString => $"Host=127.0.0.1;Port={Port};Username=postgres;Database={Name}";

    public static async Task<TestDatabase> CreateAsync(int port)
    {
        var database = new TestDatabase(port);
        await database.AdministerAsync($"CREATE DATABASE {database.Name}");
        return database;
    }

    public Task<WireClient> ConnectAsync() => WireClient.ConnectAsync(Port, Name);

    /// <summary>Runs a statement from outside the database.</summary>
    public async Task AdministerAsync(string sql)
    {
        using var client = await WireClient.ConnectAsync(Port, "postgres");
        await client.MustAsync(sql);
    }

    public async ValueTask DisposeAsync() => await AdministerAsync($"DROP DATABASE {Name} WITH (FORCE)");
}
