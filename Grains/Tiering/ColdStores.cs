using System.Collections.Concurrent;
using Granary.Storage.Objects;
using Granary.Storage.Shards;

namespace Granary.Grains.Tiering;

/// <summary>A silo's clients of tablespaces. One is made anew when its options change.</summary>
public sealed class ColdStores(StorageServices storage)
{
    private readonly ConcurrentDictionary<int, (Tablespace Tablespace, IObjectStore Store)> _open = [];

    internal IObjectStore Open(Tablespace tablespace) =>
        _open.TryGetValue(tablespace.Oid, out var known) && known.Tablespace.SameAs(tablespace)
        ? known.Store
        : (_open[tablespace.Oid] = (tablespace, tablespace.Open(storage.Files))).Store;
}
