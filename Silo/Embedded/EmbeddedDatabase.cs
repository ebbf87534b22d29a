using Dapper;
using Granary.Grains.Interfaces;
using Microsoft.Data.Sqlite;

namespace Granary.Silo.Embedded;

/// <summary>
/// The SQLite file in which an embedded silo keeps what Orleans stores: grain state and reminders. No user's row is in it.
/// </summary>
internal sealed class EmbeddedDatabase : IDisposable
{
    private const string Schema = """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
        CREATE TABLE IF NOT EXISTS grain_state (
            grain TEXT NOT NULL, name TEXT NOT NULL, version INTEGER NOT NULL, state BLOB NOT NULL, checksum INTEGER NOT NULL,
            PRIMARY KEY (grain, name));
        CREATE TABLE IF NOT EXISTS reminders (
            grain TEXT NOT NULL, name TEXT NOT NULL, hash INTEGER NOT NULL, start INTEGER NOT NULL, period INTEGER NOT NULL,
            version TEXT NOT NULL, PRIMARY KEY (grain, name));
        """;

    private readonly SemaphoreSlim _turn = new(1);
    private readonly SqliteConnection _connection;

    public EmbeddedDatabase(StorageOptions options)
    {
        Directory.CreateDirectory(options.DataFolder);
        var file = new SqliteConnectionStringBuilder { DataSource = Path.Combine(options.DataFolder, "orleans.db"), Pooling = false };
        _connection = new SqliteConnection(file.ToString());
        _connection.Open();
        _connection.Execute(Schema);
    }

    /// <summary>SQLite blocks its caller, so the work leaves the grain's thread.</summary>
    public async Task<T> RunAsync<T>(Func<SqliteConnection, T> work)
    {
        await _turn.WaitAsync();
        try
        {
            return await Task.Run(() => work(_connection));
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose()
    {
        _connection.Dispose();
        _turn.Dispose();
    }
}
