using Granary.Storage.Objects;

namespace Granary.Storage.Pages;

internal sealed class HotObject(IObjectStore store, string key, byte[] footer, PageCache cache) : PagedObject(key, footer, cache)
{
    /// <summary>Reading this much that nobody wants is cheaper than another request.</summary>
    private const int MaxGapBytes = 4096;

    private const int MaxRequestBytes = 8 << 20;

    public static async ValueTask<PagedObject> OpenAsync(
        IObjectStore store, StoredObject stored, PageCache cache, CancellationToken cancellation)
    {
        var bytes = await store.ReadAsync(stored.Key, stored.FooterOffset, stored.FooterLength, cancellation);
        return new HotObject(store, stored.Key, PageFormat.Read(new Bytes(bytes), stored.FooterOffset, stored.Key), cache);
    }

    public override ValueTask<PageCache.Entry> ReadAsync(int page, CancellationToken cancellation) =>
        Slots[page] is not null && Cached(page) is { } entry ? new(entry) : base.ReadAsync(page, cancellation);

    public override async ValueTask<PageCache.Entry[]> ReadAsync(int[] pages, CancellationToken cancellation)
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
                && Joins(pages[first], pages[last], pages[last + 1], MaxGapBytes, MaxRequestBytes))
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

    private PageCache.Entry? Cached(int page)
    {
        var entry = Slots[page];
        entry?.WasUsed = true;
        ScanCounters.Current?.Add(entry is null ? ScanCount.PagesRead : ScanCount.PagesHit, 1);
        return entry;
    }

    private async Task FetchAsync(int[] pages, PageCache.Entry[] entries, int first, int last, CancellationToken cancellation)
    {
        var start = OffsetOf(pages[first]);
        var bytes = await store.ReadAsync(Name, start, OffsetOf(pages[last] + 1) - start, cancellation);
        for (var i = first; i <= last; i++)
        {
            entries[i] = i > first && pages[i] == pages[i - 1]
                ? entries[i - 1]
                : Cache.Add(Slots, pages[i], Unpack(pages[i], bytes, start));
        }
    }
}
