using Granary.Engine.Backups;
using Granary.Engine.Catalogs;
using Granary.Engine.Serialization;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Shards;
using Granary.Storage.Files;
using Granary.Storage.Moves;

namespace Granary.Grains.Backups;

/// <summary>Reads and writes the manifests of backups.</summary>
public sealed class BackupPlaces(IFileSystem files, IGrainFactory grains) : IBackups
{
    private const string Extension = ".manifest";

    public static async Task<BackupManifest?> ReadLatestAsync(Archive archive, CancellationToken cancellation) =>
        (await archive.ListAsync(cancellation)).Where(key => key.EndsWith(Extension, StringComparison.Ordinal))
            .Max(StringComparer.Ordinal) is { } latest
            ? TreeCodec.Decode<BackupManifest>(new Bytes(await archive.ReadAsync(latest, cancellation)))
            : null;

    public Task<Catalog> ReadSettledAsync(int catalogOid) =>
        ShardCalls.Answered(grains.GetGrain<ICatalogGrain>(catalogOid).Read()).AsTask();

    public async Task<Dictionary<(int DatabaseOid, int TableOid), string[]>> ListKnownAsync(
        TablespaceDef place, CancellationToken cancellation)
    {
        var archive = new Archive(place.ToStorage(), files);
        try
        {
            var present = (await archive.ListAsync(cancellation)).ToHashSet();
            return ((await ReadLatestAsync(archive, cancellation))?.Databases ?? [])
                .SelectMany(database => database.Pieces.GroupBy(piece => (database.Oid, piece.TableOid)))
                .ToDictionary(table => table.Key, table => table.SelectMany(piece => piece.Keys).Where(present.Contains).ToArray());
        }
        catch (SqlException error) when (error.State == SqlState.DataCorrupted)
        {
            // Nothing is then taken on trust.
            return [];
        }
    }

    public async Task<string> WriteAsync(TablespaceDef place, BackupManifest manifest, CancellationToken cancellation)
    {
        var time = new DateTime(2000, 1, 1, 0, 0, 0, DateTimeKind.Utc).AddTicks(manifest.TakenAt * TimeSpan.TicksPerMicrosecond);
        var (key, _) = await new Archive(place.ToStorage(), files).PutAsync(
            FormattableString.Invariant($"{time:yyyyMMdd'T'HHmmssffffff}-"), TreeCodec.Encode(manifest).Span.ToArray(), Extension,
                cancellation);
        return Archive.Folder + key;
    }
}
