using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>Tells tables' grains when their rows on a shard have grown or shrunk by a tenth, so that they can be sampled again.</summary>
internal sealed class SizeReports(Shard shard, IGrainFactory grains)
{
    private const long LeastChange = 100;

    private readonly Dictionary<int, long> _reported = [];

    public async Task SendAsync(int databaseOid, Catalog catalog, IEnumerable<int> storageIds)
    {
        var changed = storageIds.Select(catalog.LeafStoredAs).OfType<TableDef>().Where(leaf => !leaf.IsTemporary && HasChanged(leaf));
        foreach (var root in changed.Select(catalog.RootOf).DistinctBy(root => root.Oid).ToList())
        {
            await grains.Table(databaseOid, root.Oid).NoteResized([.. catalog.LeavesOf(root)]);
        }
    }

    public void Forget(int storageId) => _reported.Remove(storageId);

    private bool HasChanged(TableDef leaf)
    {
        var (rows, before) = (shard.Upkeep.EstimateRows(leaf.StorageId), _reported.GetValueOrDefault(leaf.StorageId));
        var hasChanged = Math.Abs(rows - before) > Math.Max(before / 10, LeastChange);
        _reported[leaf.StorageId] = hasChanged ? rows : before;
        return hasChanged;
    }
}
