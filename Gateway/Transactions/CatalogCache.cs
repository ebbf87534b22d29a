using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>The newest committed version of one catalog that this gateway has.</summary>
internal sealed class CatalogSlot
{
    private volatile Catalog? _current;

    public CatalogSlot() => Usage = new(() => Current);

    public Engine.Monitoring.TableUsage Usage { get; }

    public bool IsFilled => _current is not null;

    public Catalog Current => _current ?? throw new SqlException(SqlState.CannotConnectNow, "the database system is starting up");

    /// <summary>Says whether the version was newer. The caller holds the slot's monitor.</summary>
    public bool TryAdvance(Catalog catalog)
    {
        var isNewer = _current is null || catalog.Version > _current.Version;
        _current = isNewer ? catalog : _current;
        return isNewer;
    }
}

/// <summary>This gateway's catalogs. Their grains give it each new version before the commit that made it returns.</summary>
internal sealed class CatalogCache(IGrainFactory grains)
{
    private readonly ConcurrentDictionary<int, CatalogSlot> _databases = [];

    public event Action<Catalog>? ClusterChanged;

    public CatalogSlot Cluster { get; } = new();

    public CatalogSlot? Find(int databaseOid) => _databases.GetValueOrDefault(databaseOid);

    public async ValueTask<CatalogSlot> LoadAsync(int oid)
    {
        var slot = SlotOf(oid);
        if (!slot.IsFilled)
        {
            await ReadAsync(oid, slot);
        }

        return slot;
    }

    /// <summary>Reads the catalogs again, for a failure may have come between a commit and its publishing.</summary>
    public Task RefreshAsync() => Retries.UntilAnsweredAsync(async () =>
    {
        await ReadAsync(ICatalogGrain.ClusterOid, Cluster);
        await Task.WhenAll(_databases.Select(known => ReadAsync(known.Key, known.Value)));
    });

    public void Publish(int oid, Catalog catalog) => Publish(oid, catalog, SlotOf(oid));

    private async Task ReadAsync(int oid, CatalogSlot slot) => Publish(oid, await grains.GetGrain<ICatalogGrain>(oid).Read(), slot);

    private CatalogSlot SlotOf(int oid) => oid == ICatalogGrain.ClusterOid ? Cluster : _databases.GetOrAdd(oid, _ => new CatalogSlot());

    private void Publish(int oid, Catalog catalog, CatalogSlot slot)
    {
        lock (slot)
        {
            var before = slot.IsFilled ? slot.Current : Catalog.Empty;
            if (slot.TryAdvance(catalog) && oid == ICatalogGrain.ClusterOid)
            {
                foreach (var dropped in before.All<DatabaseDef>().Where(database => catalog.Find<DatabaseDef>(database.Oid) is null))
                {
                    _databases.TryRemove(dropped.Oid, out _);
                }

                ClusterChanged?.Invoke(catalog);
            }
        }
    }
}
