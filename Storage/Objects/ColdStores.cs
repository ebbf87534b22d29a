using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Text;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>A silo's tablespaces. Its shards and its grains of cold runs share each one's client and cache.</summary>
public sealed class ColdStores(IFileSystem files, string dataFolder)
{
    private readonly ConcurrentDictionary<int, ColdStore> _stores = [];

    /// <summary>Gives the tablespaces as the catalog has them now. It is asked when a service refuses a request.</summary>
    public Func<Task<IEnumerable<Tablespace>>>? ReadNewest { get; set; }

    internal IFileSystem Files => files;

    /// <summary>The store takes these options if they are newer than its own.</summary>
    public ColdStore Open(Tablespace tablespace)
    {
        var store = _stores.GetOrAdd(tablespace.Oid, _ => new ColdStore(tablespace, this));
        store.Learn(tablespace);
        return store;
    }

    /// <summary>Silos on one machine share a tablespace's folder, so each one's cache there is named after its data folder.</summary>
    internal string CacheFolderOf(Tablespace tablespace) => tablespace.IsFolder
        ? Path.Combine(dataFolder, "cold-cache", $"{tablespace.Oid}")
        : Path.Combine(tablespace.Location, $"cache-{tablespace.Oid}-{XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(dataFolder)):x8}");
}
