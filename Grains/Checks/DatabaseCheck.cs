using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Grains.Cluster;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Shards;
using Granary.Storage;
using Granary.Storage.Checks;
using Granary.Storage.Shards;

namespace Granary.Grains.Checks;

/// <summary>What a check has read, and one line for each fault.</summary>
public sealed record CheckReport(int Logs, int Objects, long Bytes, IReadOnlyList<string> Faults);

/// <summary>Replays every log, and reads every object that one names. It takes nothing over, so a server may run meanwhile.</summary>
public sealed class DatabaseCheck(StorageServices storage)
{
    /// <summary>A log that is being written or cut may look damaged for a moment.</summary>
    private const int LogAttempts = 3;

    private readonly List<string> _faults = [];

    /// <summary><paramref name="report"/> hears how many bytes of how many have been read.</summary>
    public async Task<CheckReport> RunAsync(Action<long, long> report, CancellationToken cancellation)
    {
        var logs = await storage.Logs.ListAsync();
        var (catalogs, numbers) = (Numbers(logs, CatalogLog.NamePrefix), Numbers(logs, Shard.LogPrefix));
        await CheckCatalogsAsync(catalogs, numbers);
        var shards = new List<(int Number, ShardCheck Shard)>();
        foreach (var number in numbers)
        {
            shards.AddRange(await ReadShardAsync(number) is { } shard ? [(number, shard)] : []);
        }

        var (done, total) = (0L, shards.Sum(read => read.Shard.Objects.Sum(stored => (long)stored.Length)));
        foreach (var (number, shard) in shards)
        {
            var faults = new List<(Storage.Objects.StoredObject Stored, string Text)>();
            foreach (var stored in shard.Objects)
            {
                cancellation.ThrowIfCancellationRequested();
                faults.AddRange(await shard.VerifyAsync(stored, cancellation) is { } fault ? [(stored, fault)] : []);
                report(done += stored.Length, total);
            }

            // A merge may have replaced an object since the log was read.
            var now = faults.Count == 0 ? shard : await ReadShardAsync(number) ?? shard;
            _faults.AddRange(faults.Where(fault => now.Objects.Contains(fault.Stored)).Select(fault => $"shard {number}: {fault.Text}"));
        }

        return new CheckReport(catalogs.Length + numbers.Length, shards.Sum(read => read.Shard.Objects.Count), total, _faults);
    }

    private static int[] Numbers(IEnumerable<string> logs, string prefix) =>
    [
        .. logs.Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(name => int.TryParse(name.AsSpan(prefix.Length), CultureInfo.InvariantCulture, out var number) ? number : -1)
            .Where(number => number >= 0).Order(),
    ];

    private async Task CheckCatalogsAsync(int[] oids, int[] shards)
    {
        foreach (var oid in oids.Union([ICatalogGrain.ClusterOid]))
        {
            var catalog = await ReadLogAsync(CatalogLog.NamePrefix + oid, () => CatalogLog.ReadAsync(storage.Logs, oid));
            if (oid == ICatalogGrain.ClusterOid && catalog is not null)
            {
                storage.Cold.ReadNewest = () => Task.FromResult(catalog.All<TablespaceDef>().Select(TableShapes.ToStorage));
                _faults.AddRange(catalog.Shards().Except(shards).Select(number => $"the log \"{Shard.LogPrefix}{number}\" is missing"));
            }
        }
    }

    private Task<ShardCheck?> ReadShardAsync(int number) =>
        ReadLogAsync(Shard.LogPrefix + number, () => ShardCheck.ReadAsync(storage, number));

    private async Task<T?> ReadLogAsync<T>(string name, Func<Task<T>> read)
        where T : class
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await read();
            }
            catch (Exception error) when (error is SqlException or UnauthorizedAccessException || BlobFaults.Includes(error))
            {
                if (attempt == LogAttempts)
                {
                    _faults.Add(error is SqlException ? error.Message : $"could not read the log \"{name}\": {BlobFaults.Reason(error)}");
                    return null;
                }
            }
        }
    }
}
