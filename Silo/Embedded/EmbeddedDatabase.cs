using Dapper;
using Granary.Grains.Interfaces;
using Granary.Storage;
using Granary.Storage.Shards;
using Microsoft.Data.Sqlite;

namespace Granary.Silo.Embedded;

/// <summary>
/// The SQLite file in which an embedded silo keeps what Orleans stores: grain state and reminders. No user's row is in it.
/// </summary>
internal sealed class EmbeddedDatabase : IDisposable
{
    private const string FileName = "orleans.db";

    private const int SqliteFull = 13;

    // SQLite takes damage in its own log for the end of that, so each change is copied to the main file at once.
    private const string Schema = """
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = FULL;
        PRAGMA wal_autocheckpoint = 1;
        CREATE TABLE IF NOT EXISTS grain_state (
            grain TEXT NOT NULL, name TEXT NOT NULL, version INTEGER NOT NULL, state BLOB NOT NULL, checksum INTEGER NOT NULL,
            PRIMARY KEY (grain, name));
        CREATE TABLE IF NOT EXISTS reminders (
            grain TEXT NOT NULL, name TEXT NOT NULL, hash INTEGER NOT NULL, start INTEGER NOT NULL, period INTEGER NOT NULL,
            version TEXT NOT NULL, PRIMARY KEY (grain, name));
        """;

    private readonly SemaphoreSlim _turn = new(1);
    private readonly SqliteConnection _connection;

    public EmbeddedDatabase(StorageOptions options, StorageServices storage)
    {
        // On a full disk this frees the reserve, which SQLite needs to start.
        storage.Logs.Room?.Measure();
        FilePath = Path.Combine(options.DataFolder, FileName);
        if (Directory.Exists(Path.Combine(options.DataFolder, "logs", Shard.LogPrefix + 1)) && Verify(options.DataFolder) is { } fault)
        {
            throw new SqlException(SqlState.DataCorrupted, fault);
        }

        _connection = Connect(FilePath, SqliteOpenMode.ReadWriteCreate);
        Run(connection => connection.Execute(Schema));
    }

    public string FilePath { get; }

    /// <summary>Reads all of a data folder's file, and says what is wrong with it; null if nothing is.</summary>
    public static string? Verify(string folder)
    {
        var path = Path.Combine(folder, FileName);
        try
        {
            using var connection = Connect(path, SqliteOpenMode.ReadWrite);
            connection.Open();
            var verdict = connection.QueryFirst<string>("PRAGMA integrity_check(1)");
            connection.Execute("SELECT grain, name, hash, start, period, version FROM reminders");
            using var states = connection.ExecuteReader("SELECT state, checksum, version, grain, name FROM grain_state");
            while (verdict == "ok" && states.Read())
            {
                var isSound = states[0] is byte[] state && states[1] is long sum && states[2] is long and > 0
                    && SqliteGrainStorage.Checksum(state) == sum;
                verdict = isSound ? verdict : $"the checksum of the state of {states[3]} is wrong";
            }

            return verdict == "ok" ? null : StorageErrors.Damaged(path, verdict.ReplaceLineEndings(" ")).Message;
        }
        catch (SqliteException error)
        {
            return $"could not read \"{path}\": {error.Message}";
        }
    }

    /// <summary>SQLite blocks its caller, so the work leaves the grain's thread.</summary>
    public async Task<T> RunAsync<T>(Func<SqliteConnection, T> work)
    {
        await _turn.WaitAsync();
        try
        {
            return await Task.Run(() => Run(work));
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

    private static SqliteConnection Connect(string path, SqliteOpenMode mode) =>
        new(new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Pooling = false }.ToString());

    private T Run<T>(Func<SqliteConnection, T> work)
    {
        try
        {
            _connection.Open();
            return work(_connection);
        }
        catch (SqliteException error)
        {
            throw new SqlException(
                error.SqliteErrorCode == SqliteFull ? SqlState.DiskFull : SqlState.IoError,
                $"could not use \"{FilePath}\": {error.Message}");
        }
    }
}
