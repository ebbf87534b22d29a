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

    internal Entry Add(Entry?[] slots, int page, byte[] bytes) => Add(new Entry(slots, page, bytes));

    /// <summary>Gives the entry that its slot had already, if there is one.</summary>
    internal Entry Add(Entry added)
    {
        lock (_gate)
        {
            if (added.Slots[added.Page] is { } present)
            {
                return present;
            }

            added.Slots[added.Page] = added;
            added.Node = _entries.AddLast(added);
            Size += added.Size + EntryBytes;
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
        Size -= entry.Size + EntryBytes;
    }

    internal sealed class Entry(Entry?[] slots, int page, byte[] bytes)
    {
        public Entry?[] Slots { get; } = slots;

        public int Page { get; } = page;

        public byte[] Bytes { get; } = bytes;

        /// <summary>The page's values, for a page that is decoded once and shared, such as a dictionary.</summary>
        public Column? Decoded { get; set; }

        /// <summary>In place of a page: an open cold object.</summary>
        public object? Opened { get; init; }

        public long Size { get; init; } = bytes.Length;

        public bool WasUsed { get; set; }

        /// <summary>False for a cold page that was only read ahead, whose first use is no hit.</summary>
        public bool WasAskedFor { get; set; }

        public LinkedListNode<Entry>? Node { get; set; }
    }
}
