using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Objects;

namespace Granary.Grains.Tiering;

/// <summary>
/// Finds the objects under a tablespace's prefix that no shard has a use for. Runs pass between shards, and tablespaces may share a
/// prefix, so every shard is asked, by the last part of the key alone.
/// </summary>
internal sealed class JunkSearch(ColdStore store, IShardGrain[] shards)
{
    private const int KeysPerCall = 50_000;

    /// <summary>An object that passes from a shard not yet asked to one already asked is missed by one round.</summary>
    private const int Rounds = 2;

    private const int ParallelDeletes = 8;

    /// <summary>The listing comes first: an object in it was logged as doomed before its upload began.</summary>
    public async Task<JunkObject[]> FindAsync()
    {
        var junk = (await Task.Run(() => store.ListAsync(CancellationToken.None)))
            .Where(listed => !listed.Name.StartsWith(Storage.Moves.Archive.Folder, StringComparison.Ordinal)).ToList();
        for (var round = 0; round < Rounds; round++)
        {
            var needed = new HashSet<string>();
            foreach (var keys in junk.Select(listed => Path.GetFileName(listed.Name)).Chunk(KeysPerCall))
            {
                needed.UnionWith((await Task.WhenAll(shards.Select(shard => shard.FindAccountedFor(keys)))).SelectMany(found => found));
            }

            junk.RemoveAll(listed => needed.Contains(Path.GetFileName(listed.Name)));
        }

        // A shard forgets an object once it has deleted it, which may have been since the listing.
        var left = junk.Count == 0 ? [] : await Task.Run(() => store.ListAsync(CancellationToken.None));
        return
        [
            .. left.IntersectBy(junk.Select(listed => listed.Name), listed => listed.Name)
                .OrderBy(listed => listed.Name, StringComparer.Ordinal)
                .Select(listed => new JunkObject(store.Tablespace.KeyPrefix + listed.Name, listed.Modified.UtcTicks, listed.Length)),
        ];
    }

    /// <summary>Deletes the junk whose key bears this cluster's name, and that is no newer than a time.</summary>
    public async Task<int> CleanAsync(string clusterId, long until)
    {
        var keys = (await FindAsync()).Where(junk => junk.ModifiedTicks <= until)
            .Select(junk => junk.Key[store.Tablespace.KeyPrefix.Length..])
            .Where(key => key.StartsWith(clusterId + "-", StringComparison.Ordinal) && !key.Contains('/')).ToList();
        await Parallel.ForEachAsync(
            keys, new ParallelOptions { MaxDegreeOfParallelism = ParallelDeletes }, (key, stop) => new(store.DeleteAsync(key, stop)));
        return keys.Count;
    }
}
