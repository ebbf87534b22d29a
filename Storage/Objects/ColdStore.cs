using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// A tablespace's objects, through a client with its newest options. A request that fails is made again if the options have changed
/// meanwhile, so a query outlives the token that it began with.
/// </summary>
public sealed class ColdStore : IObjectStore
{
    /// <summary>It bounds the connections, and the memory of answers on their way, however many sessions scan.</summary>
    private const int MostReadsAtOnce = 64;

    private readonly Lock _gate = new();
    private readonly ColdStores _silo;
    private readonly Lazy<DiskCache> _disk;
    private volatile Client _client;

    internal ColdStore(Tablespace tablespace, ColdStores silo)
    {
        (_silo, _client) = (silo, new Client(tablespace, silo.Files));
        _disk = new(() => new DiskCache(silo.Files, silo.CacheFolderOf(Tablespace), Tablespace.CacheBytes, keepsEarlierFiles: true));
    }

    public Tablespace Tablespace => _client.Tablespace;

    internal DiskCache Disk => _disk.Value;

    private SemaphoreSlim Reads { get; } = new(MostReadsAtOnce);

    public Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        RenewingAsync(store => store.PutAsync(key, content, cancellation));

    public async ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation)
    {
        byte[] bytes = [];
        await Reads.WaitAsync(cancellation);
        try
        {
            await RenewingAsync(async store => bytes = await store.ReadAsync(key, offset, length, cancellation));
            return bytes;
        }
        finally
        {
            Reads.Release();
        }
    }

    public Task DeleteAsync(string key, CancellationToken cancellation)
    {
        Disk.Remove(key);
        return RenewingAsync(store => store.DeleteAsync(key, cancellation));
    }

    public async Task<IReadOnlyList<ListedFile>> ListAsync(CancellationToken cancellation)
    {
        IReadOnlyList<ListedFile> listed = [];
        await RenewingAsync(async store => listed = await store.ListAsync(cancellation));
        return listed;
    }

    internal void Learn(Tablespace tablespace)
    {
        lock (_gate)
        {
            if (tablespace.Revision <= Tablespace.Revision)
            {
                return;
            }

            _client = new Client(tablespace, _silo.Files);
        }

        // It may delete many files, and a shard's gate may be held.
        _ = Task.Run(() => Disk.Resize(Tablespace.CacheBytes));
    }

    private async Task RenewingAsync(Func<IObjectStore, Task> request)
    {
        for (var isUntouched = true; ;)
        {
            var used = _client;
            try
            {
                await request(used.Store);
                return;
            }
            catch (SqlException error) when (error.State is SqlState.IoError or SqlState.ObjectNotInPrerequisiteState)
            {
                error.WithoutEffect(isUntouched &= error.HadNoEffect());
                if (used == _client && _silo.ReadNewest is { } read && (await read()).FirstOrDefault(IsThis) is { } newest)
                {
                    Learn(newest);
                }

                if (used == _client)
                {
                    throw;
                }
            }
        }

        bool IsThis(Tablespace tablespace) => tablespace.Oid == Tablespace.Oid;
    }

    private sealed class Client(Tablespace tablespace, IFileSystem files)
    {
        private readonly Lazy<IObjectStore> _store = new(() => tablespace.Open(files));

        public Tablespace Tablespace => tablespace;

        public IObjectStore Store => _store.Value;
    }
}
