namespace Granary.Storage.Pages;

/// <summary>
/// A silo's decompressed pages, under one budget. Each object has a slot for each of its pages, so a hit takes no lock and no
/// lookup. Eviction gives a page that was used since its last turn a second chance.
/// </summary>
public sealed class PageCache(long capacity)
{
    /// <summary>What an entry costs beside its bytes.</summary>
    private const int EntryBytes = 160;

    private readonly Lock _gate = new();
    private readonly LinkedList<Entry> _entries = new();

    public long Size { get; private set; }

    internal Entry Add(Entry?[] slots, int page, byte[] bytes)
    {
        lock (_gate)
        {
            if (slots[page] is { } present)
            {
                return present;
            }

            var added = slots[page] = new Entry(slots, page, bytes);
            added.Node = _entries.AddLast(added);
            Size += bytes.Length + EntryBytes;
            while (Size > capacity && _entries.First is { } oldest)
            {
                if (oldest.Value.WasUsed)
                {
                    oldest.Value.WasUsed = false;
                    _entries.Remove(oldest);
                    _entries.AddLast(oldest);
                }
                else
                {
                    Evict(oldest.Value);
                }
            }

            return added;
        }
    }

    internal void Forget(Entry?[] slots)
    {
        lock (_gate)
        {
            foreach (var entry in slots.OfType<Entry>())
            {
                Evict(entry);
            }
        }
    }

    private void Evict(Entry entry)
    {
        _entries.Remove(entry.Node!);
        entry.Slots[entry.Page] = null;
        Size -= entry.Bytes.Length + EntryBytes;
    }

    internal sealed class Entry(Entry?[] slots, int page, byte[] bytes)
    {
        public Entry?[] Slots { get; } = slots;

        public int Page { get; } = page;

        public byte[] Bytes { get; } = bytes;

        /// <summary>The page's values, for a page that is decoded once and shared, such as a dictionary.</summary>
        public Column? Decoded { get; set; }

        public bool WasUsed { get; set; }

        public LinkedListNode<Entry>? Node { get; set; }
    }
}
