using Azure.Storage.Blobs;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// Hot objects of a cluster: block blobs, with copies on the local disk. A miss reads only its range, and has the whole object fetched
/// in the background, one at a time.
/// </summary>
public sealed class CachedBlobStore(BlobContainerClient container, string prefix, DiskCache cache) : IObjectStore
{
    private readonly AzureBlobStore _blobs = new(container, prefix);
    private int _isFetching;

    /// <summary>The same objects, without the copies.</summary>
    public static IObjectStore Uncached(BlobContainerClient container, string prefix) => new AzureBlobStore(container, prefix);

    public async Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        await _blobs.PutAsync(key, content, cancellation);
        cache.Add(prefix + key, 0, content);
    }

    public ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation)
    {
        if (cache.TryRead(prefix + key, offset, length) is { } cached)
        {
            return new(cached);
        }

        if (Interlocked.Exchange(ref _isFetching, 1) == 0)
        {
            _ = Task.Run(() => FetchAsync(key), CancellationToken.None);
        }

        return _blobs.ReadAsync(key, offset, length, cancellation);
    }

    public Task DeleteAsync(string key, CancellationToken cancellation)
    {
        cache.Remove(prefix + key);
        return _blobs.DeleteAsync(key, cancellation);
    }

    public Task<IReadOnlyList<ListedFile>> ListAsync(CancellationToken cancellation) => _blobs.ListAsync(cancellation);

    private async Task FetchAsync(string key)
    {
        try
        {
            cache.Add(prefix + key, 0, await _blobs.DownloadAsync(prefix + key));
        }
        catch (Exception error) when (BlobFaults.Includes(error))
        {
            // The read that missed meets the same fault, and reports it.
        }
        finally
        {
            Volatile.Write(ref _isFetching, 0);
        }
    }
}
