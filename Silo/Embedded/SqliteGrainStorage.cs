using System.Globalization;
using System.IO.Hashing;
using Dapper;
using Granary.Storage;
using Orleans.Serialization;
using Orleans.Storage;

namespace Granary.Silo.Embedded;

/// <summary>
/// Grain state in SQLite. A write names the version that it replaces, so a stale activation cannot overwrite a newer one.
/// </summary>
internal sealed class SqliteGrainStorage(EmbeddedDatabase database, Serializer serializer) : IGrainStorage
{
    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var (version, state, checksum) = await database.RunAsync(connection => connection.QuerySingleOrDefault<(long, byte[]?, long)>(
            "SELECT version, state, checksum FROM grain_state WHERE grain = @grain AND name = @stateName",
            new { grain = grainId.ToString(), stateName }));
        if (state is not null && Checksum(state) != checksum)
        {
            throw StorageErrors.Damaged(database.FilePath, $"the checksum of the state of {grainId} is wrong");
        }

        grainState.State = state is null ? Activator.CreateInstance<T>() : serializer.Deserialize<T>(state)!;
        SetVersion(grainState, version);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var state = serializer.SerializeToArray(grainState.State);
        var version = long.Parse(grainState.ETag ?? "0", CultureInfo.InvariantCulture);
        var written = await database.RunAsync(connection => connection.Execute(
            """
            INSERT INTO grain_state VALUES (@grain, @stateName, @version + 1, @state, @checksum)
            ON CONFLICT DO UPDATE SET version = @version + 1, state = @state, checksum = @checksum WHERE version = @version
            """,
            new { grain = grainId.ToString(), stateName, version, state, checksum = Checksum(state) }));
        SetVersion(grainState, written == 1 ? version + 1 : throw new InconsistentStateException($"The state of {grainId} has changed."));
    }

    public async Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await database.RunAsync(connection => connection.Execute(
            "DELETE FROM grain_state WHERE grain = @grain AND name = @stateName", new { grain = grainId.ToString(), stateName }));
        grainState.State = Activator.CreateInstance<T>();
        SetVersion(grainState, 0);
    }

    internal static long Checksum(byte[] state) => (long)XxHash3.HashToUInt64(state);

    private static void SetVersion<T>(IGrainState<T> grainState, long version) =>
        (grainState.RecordExists, grainState.ETag) = (version > 0, version > 0 ? version.ToString(CultureInfo.InvariantCulture) : null);
}
