using Granary.Storage.Encodings;
using Granary.Storage.Objects;

namespace Granary.Storage.Pages;

/// <summary>Reads the pages of a stored object through the cache. Missing pages that lie close together share one request.</summary>
internal sealed class PagedObject
{
    /// <summary>Reading this much that nobody wants is cheaper than another request.</summary>
    private const int MaxGapBytes = 4096;

    private const int MaxRequestBytes = 8 << 20;

    private readonly Func<IObjectStore> _store;
    private readonly StoredObject _stored;
    private readonly PageCache _cache;
    private readonly int[] _offsets;
    private readonly PageCache.Entry?[] _slots;

    private PagedObject(Func<IObjectStore> store, StoredObject stored, PageCache cache, byte[] footer)
    {
        var reader = new ByteReader(new Bytes(footer));
        if (reader.ReadByte() != PageFormat.Version)
        {
            throw StorageErrors.NewerFormat(stored.Key);
        }

        (_store, _stored, _cache) = (store, stored, cache);
        _offsets = ChunkEncoding.ReadColumn(ref reader).As<int>().Values;
        _slots = new PageCache.Entry?[_offsets.Length - 1];
        Description = reader.ReadBytes(reader.Remaining);
    }

    /// <summary>What the writer added to the footer.</summary>
    public Bytes Description { get; }

    /// <summary>The store is asked for at each read, because its credentials can change.</summary>
    public static async ValueTask<PagedObject> OpenAsync(
        Func<IObjectStore> store, StoredObject stored, PageCache cache, CancellationToken cancellation)
    {
        var offset = stored.Length - stored.FooterLength;
        var bytes = await RequestAsync(store(), stored, offset, stored.FooterLength, cancellation);
        return new PagedObject(store, stored, cache, PageFormat.Read(new Bytes(bytes), offset, stored.Key));
    }

    public ValueTask<PageCache.Entry> ReadAsync(int page, CancellationToken cancellation)
    {
        return _slots[page] is not null && Cached(page) is { } entry ? new(entry) : LoadAsync();

        async ValueTask<PageCache.Entry> LoadAsync() => (await ReadAsync([page], cancellation))[0];
    }

    /// <summary>Reads pages whose numbers ascend; a number may repeat.</summary>
    public async ValueTask<PageCache.Entry[]> ReadAsync(int[] pages, CancellationToken cancellation)
    {
        var entries = new PageCache.Entry[pages.Length];
        for (var i = 0; i < pages.Length; i++)
        {
            entries[i] = Cached(pages[i])!;
        }

        List<Task>? requests = null;
        for (var first = 0; first < pages.Length; first++)
        {
            if (entries[first] is not null)
            {
                continue;
            }

            var last = first;
            while (last + 1 < pages.Length && entries[last + 1] is null
                && _offsets[pages[last + 1]] - _offsets[pages[last] + 1] <= MaxGapBytes
                && _offsets[pages[last + 1]] - _offsets[pages[first]] <= MaxRequestBytes)
            {
                last++;
            }

            (requests ??= []).Add(FetchAsync(pages, entries, first, last, cancellation));
            first = last;
        }

        if (requests is not null)
        {
            await Task.WhenAll(requests);
        }

        return entries;
    }

    /// <summary>Frees the cached pages.</summary>
    public void Forget() => _cache.Forget(_slots);

    private static ValueTask<byte[]> RequestAsync(
        IObjectStore store, StoredObject stored, int offset, int length, CancellationToken cancellation)
    {
        if (stored.TablespaceOid != 0 && ScanCounters.Current is { } counters)
        {
            counters.Add(ScanCount.ColdRequests, 1);
            counters.Add(ScanCount.ColdBytes, length);
        }

        return store.ReadAsync(stored.Key, offset, length, cancellation);
    }

    private PageCache.Entry? Cached(int page)
    {
        var entry = _slots[page];
        entry?.WasUsed = true;
        ScanCounters.Current?.Add(entry is null ? ScanCount.PagesRead : ScanCount.PagesHit, 1);
        return entry;
    }

    private async Task FetchAsync(int[] pages, PageCache.Entry[] entries, int first, int last, CancellationToken cancellation)
    {
        var start = _offsets[pages[first]];
        var bytes = await RequestAsync(_store(), _stored, start, _offsets[pages[last] + 1] - start, cancellation);
        for (var i = first; i <= last; i++)
        {
            var (page, offset) = (pages[i], _offsets[pages[i]]);
            entries[i] = i > first && page == pages[i - 1]
                ? entries[i - 1]
                : _cache.Add(
                    _slots, page, PageFormat.Read(new Bytes(bytes, offset - start, _offsets[page + 1] - offset), offset, _stored.Key));
        }
    }
}
