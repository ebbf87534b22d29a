using System.Collections.Concurrent;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Runs;

namespace Granary.Storage.Shards;

/// <summary>
/// Where a shard's objects are, and which are to be deleted. Hot garbage is found by listing at recovery. A tablespace is shared
/// and dear to list, so a cold object is logged as doomed from before its upload until a run names it, and again once none does.
/// </summary>
internal sealed class ShardObjects(StorageServices services, int shard)
{
    private const ConfigureAwaitOptions Quietly = ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    private readonly ConcurrentDictionary<int, (Tablespace Tablespace, ColdStore Store)> _tablespaces = [];

    public IObjectStore Hot { get; } = services.HotStore(shard);

    public LocalFooters Footers => new(Hot);

    public IEnumerable<Tablespace> Tablespaces => _tablespaces.Values.Select(known => known.Tablespace);

    /// <summary>Under the gate.</summary>
    public HashSet<ObjectName> Doomed { get; } = [];

    /// <summary>What no reader needs. It may be deleted once the log is durable.</summary>
    public ConcurrentQueue<ObjectName> Deletable { get; } = [];

    /// <summary>Reads and checks an object of this shard's, or one that is in another <paramref name="store"/>.</summary>
    public async Task<byte[]> ReadWholeAsync(StoredObject stored, IObjectStore? store, CancellationToken cancellation)
    {
        // The bytes may have been damaged on their way, so they are read a second time before the object is blamed.
        for (var attempt = 0; attempt < 2; attempt++)
        {
            var bytes = await (store ?? Store(stored.TablespaceOid)).ReadAsync(stored.Key, 0, stored.Length, cancellation);
            if (System.IO.Hashing.XxHash3.HashToUInt64(bytes) == stored.Hash)
            {
                return bytes;
            }
        }

        throw StorageErrors.Damaged(Find(stored.TablespaceOid)?.KeyPrefix + stored.Key, "its checksum is wrong");
    }

    public Tablespace? Find(int tablespaceOid) => _tablespaces.TryGetValue(tablespaceOid, out var known) ? known.Tablespace : null;

    public void Register(Tablespace tablespace) => _tablespaces[tablespace.Oid] = (tablespace, services.Cold.Open(tablespace));

    public IObjectStore Store(int tablespaceOid) => tablespaceOid == 0 ? Hot : _tablespaces[tablespaceOid].Store;

    public async ValueTask<PagedObject> OpenAsync(StoredObject stored, ColdTraffic traffic, CancellationToken cancellation) =>
        Store(stored.TablespaceOid) is ColdStore cold
            ? new ColdObject(cold, stored.Key, await Footers.ReadAsync(cold, stored, traffic, cancellation), services.Cache, traffic)
            : await HotObject.OpenAsync(Hot, stored, services.Cache, cancellation);

    public IRunScanner? RemoteScanner(StoredObject data, PagedObject pages, ColdTraffic traffic) =>
        Store(data.TablespaceOid) is ColdStore cold ? services.ColdScanner?.Invoke(new(cold, data, new(pages.Footer), traffic)) : null;

    public async Task DeleteAsync(ObjectName name, CancellationToken cancellation)
    {
        await Store(name.TablespaceOid).DeleteAsync(name.Key, cancellation);
        await (name.IsCold ? Hot.DeleteAsync(name.Footer.Key, cancellation) : Task.CompletedTask);
        if (name is { IsCold: true, IsRun: true } && services.ColdRunDeleted is { } tell)
        {
            await tell(name.Key).WaitAsync(cancellation).ConfigureAwait(Quietly);
        }
    }
}

internal readonly record struct ObjectName(int TablespaceOid, string Key)
{
    public const string RunExtension = "run";

    public bool IsCold => TablespaceOid != 0;

    public bool IsRun => Key.EndsWith($".{RunExtension}", StringComparison.Ordinal);

    /// <summary>The hot copy of a cold object's footer.</summary>
    public ObjectName Footer => new(0, LocalFooters.KeyOf(Key));

    public static ObjectName Of(StoredObject stored) => new(stored.TablespaceOid, stored.Key);
}
