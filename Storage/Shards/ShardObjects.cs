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
    private readonly ConcurrentDictionary<int, (Tablespace Tablespace, Lazy<IObjectStore> Store)> _tablespaces = [];

    public IObjectStore Hot { get; } = services.HotStore(shard);

    public PageCache Cache => services.Cache;

    public IEnumerable<Tablespace> Tablespaces => _tablespaces.Values.Select(known => known.Tablespace);

    /// <summary>Under the gate.</summary>
    public HashSet<ObjectName> Doomed { get; } = [];

    /// <summary>What no reader needs. It may be deleted once the log is durable.</summary>
    public ConcurrentQueue<ObjectName> Deletable { get; } = [];

    public Tablespace? Find(int tablespaceOid) => _tablespaces.TryGetValue(tablespaceOid, out var known) ? known.Tablespace : null;

    public void Register(Tablespace tablespace) => _tablespaces[tablespace.Oid] = (tablespace, new(() => tablespace.Open(services.Files)));

    public IObjectStore Store(int tablespaceOid) => tablespaceOid == 0 ? Hot : _tablespaces[tablespaceOid].Store.Value;

    public Func<IObjectStore> StoreOf(StoredObject stored) => () => Store(stored.TablespaceOid);

    public IRunScanner? RemoteScanner(StoredObject data) =>
        data.TablespaceOid == 0 ? null : services.ColdScanner?.Invoke(Find(data.TablespaceOid)!, data);
}

internal readonly record struct ObjectName(int TablespaceOid, string Key)
{
    public bool IsCold => TablespaceOid != 0;

    public static ObjectName Of(StoredObject stored) => new(stored.TablespaceOid, stored.Key);
}
