using Granary.Storage.Objects;

namespace Granary.Storage.Pages;

/// <summary>
/// Looks for a page in memory, among the requests under way, on the local disk, and last in the tablespace. The disk has the pages as
/// they are stored, so their own checksums guard it. Requests are shared, so no reader's cancellation ends one.
/// </summary>
internal sealed class ColdObject(ColdStore store, string key, byte[] footer, PageCache cache, ColdTraffic traffic)
    : PagedObject(store.Tablespace.KeyPrefix + key, footer, cache)
{
    /// <summary>Services bill by the request, and send this much in less time than a further one takes.</summary>
    private const int MaxGapBytes = 16 << 10;

    /// <summary>More is fetched sooner by several requests at once.</summary>
    private const int MaxRequestBytes = 2 << 20;

    private readonly Dictionary<int, Load> _underWay = [];

    /// <summary>The footer as it is stored, and unpacked.</summary>
    public static Task<(byte[] Stored, byte[] Footer)> FetchFooterAsync(ColdStore store, StoredObject stored, ColdTraffic traffic) =>
        FetchAsync(store, stored.Key, stored.FooterOffset, stored.FooterLength, traffic, bytes =>
            PageFormat.Read(new Bytes(bytes), stored.FooterOffset, store.Tablespace.KeyPrefix + stored.Key));

    public override async ValueTask<PageCache.Entry[]> ReadAsync(int[] pages, CancellationToken cancellation)
    {
        var (reading, entries, hits) = (ColdReading.Current, new PageCache.Entry[pages.Length], 0);
        var (awaited, own) = (new Load?[pages.Length], new List<Load>());
        lock (_underWay)
        {
            var shared = reading.Uses(ColdCaches.Memory) ? _underWay : [];
            for (var i = 0; i < pages.Length; i++)
            {
                if (reading.Uses(ColdCaches.Memory) && Slots[pages[i]] is { } entry)
                {
                    hits += !reading.IsAhead && entry.WasAskedFor && (i == 0 || pages[i] != pages[i - 1]) ? 1 : 0;
                    entries[i] = entry;
                }
                else if (!shared.TryGetValue(pages[i], out awaited[i]))
                {
                    own.Add(awaited[i] = shared[pages[i]] = new Load(pages[i]));
                }
            }
        }

        traffic.Add(new ColdCounts { MemoryHits = hits });
        ScanCounters.Current?.Add(ScanCount.PagesHit, hits);
        ScanCounters.Current?.Add(ScanCount.PagesRead, own.Count);
        Start(own, reading);
        for (var i = 0; i < pages.Length; i++)
        {
            entries[i] ??= await awaited[i]!.Task.WaitAsync(cancellation);
            entries[i].WasUsed = true;
            entries[i].WasAskedFor |= !reading.IsAhead;
        }

        return entries;
    }

    /// <summary>Bytes that fail their check are asked for once more, since they may have been damaged on their way.</summary>
    private static async Task<(byte[] Stored, T Checked)> FetchAsync<T>(
        ColdStore store, string key, int start, int length, ColdTraffic traffic, Func<byte[], T> check)
    {
        for (var isLast = false; ; isLast = true)
        {
            traffic.Add(new ColdCounts { Requests = 1, Bytes = length });
            ScanCounters.Current?.Add(ScanCount.ColdRequests, 1);
            ScanCounters.Current?.Add(ScanCount.ColdBytes, length);
            try
            {
                var bytes = await store.ReadAsync(key, start, length, CancellationToken.None);
                return (bytes, check(bytes));
            }
            catch (SqlException error) when (error.State == SqlState.DataCorrupted && !isLast)
            {
                // The second answer stands.
            }
        }
    }

    private void Start(List<Load> loads, ColdReading reading)
    {
        var missing = loads.Count > 0 && reading.Uses(ColdCaches.Disk) ? new List<Load>() : loads;
        for (var first = 0; missing != loads && first < loads.Count;)
        {
            var group = Neighbours(loads, ref first, store.Disk.EndOfExtentAt(key, OffsetOf(loads[first].Page)));
            missing.AddRange(TryReadDisk(group, reading) ? [] : group);
        }

        for (var first = 0; first < missing.Count;)
        {
            _ = FetchAsync(Neighbours(missing, ref first, long.MaxValue), reading);
        }
    }

    /// <summary>Takes the next load, and those after it that the same request can serve without passing <paramref name="end"/>.</summary>
    private List<Load> Neighbours(List<Load> loads, ref int next, long end)
    {
        var first = next++;
        while (next < loads.Count && OffsetOf(loads[next].Page + 1) <= end
            && Joins(loads[first].Page, loads[next - 1].Page, loads[next].Page, MaxGapBytes, MaxRequestBytes))
        {
            next++;
        }

        return loads[first..next];
    }

    private (int Start, int Length) ExtentOf(List<Load> group) =>
        (OffsetOf(group[0].Page), OffsetOf(group[^1].Page + 1) - OffsetOf(group[0].Page));

    private bool TryReadDisk(List<Load> group, ColdReading reading)
    {
        var (start, length) = ExtentOf(group);
        if (store.Disk.TryRead(key, start, length) is not { } bytes)
        {
            return false;
        }

        try
        {
            Finish(group, group.ConvertAll(load => Unpack(load.Page, bytes, start)), reading);
            traffic.Add(new ColdCounts { DiskHits = group.Count });
            return true;
        }
        catch (Exception error) when (error is SqlException or OutOfMemoryException)
        {
            store.Disk.Remove(key, start);
            return false;
        }
    }

    private async Task FetchAsync(List<Load> group, ColdReading reading)
    {
        var (start, length) = ExtentOf(group);
        try
        {
            var (stored, plain) =
                await FetchAsync(store, key, start, length, traffic, bytes => group.ConvertAll(load => Unpack(load.Page, bytes, start)));
            if (reading.Uses(ColdCaches.Disk))
            {
                store.Disk.Add(key, start, stored);
            }

            Finish(group, plain, reading);
        }
        catch (Exception error)
        {
            End(group, reading);
            group.ForEach(load => load.TrySetException(error));
        }
    }

    private void Finish(List<Load> group, List<byte[]> plain, ColdReading reading)
    {
        foreach (var (load, bytes) in group.Zip(plain))
        {
            load.TrySetResult(reading.Uses(ColdCaches.Memory) ? Cache.Add(Slots, load.Page, bytes) : new(Slots, load.Page, bytes));
        }

        End(group, reading);
    }

    private void End(List<Load> group, ColdReading reading)
    {
        lock (_underWay)
        {
            group.ForEach(load => _ = reading.Uses(ColdCaches.Memory) && _underWay.Remove(load.Page));
        }
    }

    private sealed class Load(int page) : TaskCompletionSource<PageCache.Entry>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public int Page => page;
    }
}
