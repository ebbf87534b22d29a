using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Sorting;
using Granary.Storage.Writes;

namespace Granary.Storage.Indexes;

/// <summary>Collects the entries of one index for one run, and writes them as a <see cref="RunIndex"/> reads them.</summary>
/// <param name="spill">Takes the entries whenever they need more memory than <paramref name="maxBytes"/>. Without it all are held.</param>
internal sealed class IndexWriter(IBatchSpill? spill = null, long maxBytes = 0)
{
    /// <summary>What an entry takes of a page beside its key.</summary>
    public const int EntryBytes = 2 * sizeof(int);

    private const int PageBytes = 4096;

    private readonly List<int> _rows = [];
    private ColumnBuilder<Bytes> _keys = new();
    private SpilledEntries? _spilled;
    private int _count;
    private long _keyBytes;
    private long _heldBytes;

    public bool IsEmpty => _count == 0;

    /// <summary>The most that the pages of entries take.</summary>
    public long PlainBytes => _keyBytes + ((long)_count * EntryBytes);

    public void Add(Bytes key, int row)
    {
        if (!IndexTerms.AreIn(key))
        {
            AddEntry(key, row);
            return;
        }

        foreach (var term in IndexTerms.Split(key))
        {
            AddEntry(term, row);
        }
    }

    /// <summary>Adds the keys that are not NULL, each for the row at the same place in <paramref name="rows"/>.</summary>
    public void Add(Column<Bytes> keys, ReadOnlySpan<int> rows)
    {
        for (var i = 0; i < rows.Length; i++)
        {
            if (!keys.IsNull(i))
            {
                Add(keys.Values[i], rows[i]);
            }
        }
    }

    /// <summary>A page of entries, as <see cref="RunIndex"/> reads it.</summary>
    public static void WritePage(ByteWriter page, ReadOnlySpan<Bytes> keys, ReadOnlySpan<int> rows)
    {
        page.Length = 0;
        page.WriteRaw(keys.Length);
        var offset = (keys.Length + 1) * EntryBytes;
        page.WriteRaw(offset);
        foreach (var key in keys)
        {
            page.WriteRaw(offset += key.Length);
        }

        page.Write(MemoryMarshal.AsBytes(rows));
        foreach (var key in keys)
        {
            page.Write(key.Span);
        }
    }

    /// <summary>If the keys are columns by which the run is sorted, the entries are left out: the run has them already.</summary>
    public ObjectContent Write(int[] sortedColumns, int runRows)
    {
        sortedColumns = _count == runRows ? sortedColumns : [];
        var (isDerived, filter) = (sortedColumns.Length > 0, new byte[BloomFilter.LengthFor(_count)]);

        // A large buffer that grew by doubling would take three times its size. A sixteenth is for the pages' frames and the footer.
        var expected = _spilled is null || isDerived ? 0 : Math.Min(PlainBytes + (PlainBytes / 16) + filter.Length, Array.MaxLength);
        var (pages, page) = (new PageWriter(Compression.Lz4, 1, (int)expected), new ByteWriter(2 * PageBytes));
        var (fences, keys, rows, size) = (new ColumnBuilder<Bytes>(), new List<Bytes>(), new List<int>(), 0);
        int? fixedLength = null;
        foreach (var (key, row) in InOrder(isDerived))
        {
            if (isDerived ? keys.Count == RunIndex.DerivedPageRows : size >= PageBytes)
            {
                EndPage();
                keys.Clear();
                rows.Clear();
                size = 0;
            }

            var hash = BloomFilter.Hash(key);
            BloomFilter.Add(filter.AsSpan(BloomFilter.LineOf(hash, filter.Length)), hash);
            fixedLength = key.Length == (fixedLength ?? key.Length) ? key.Length : 0;
            size += key.Length + EntryBytes;
            keys.Add(key);
            rows.Add(row);
        }

        EndPage();
        fences.Append(keys[^1]);
        for (var at = 0; at < filter.Length; at += BloomFilter.PageBytes)
        {
            pages.Add(filter.AsSpan(at, Math.Min(BloomFilter.PageBytes, filter.Length)));
        }

        var description = new ByteWriter();
        description.WriteInt(filter.Length);
        description.WriteInt(fixedLength ?? 0);
        description.WriteList(sortedColumns, RecordFields.WriteInt);
        ChunkEncoding.WriteColumn(description, fences.Build());
        return pages.Finish(description.Written);

        void EndPage()
        {
            // A slice would keep its whole batch alive.
            fences.Append(Bytes.Copy(keys[0].Span));
            if (!isDerived)
            {
                WritePage(page, CollectionsMarshal.AsSpan(keys), CollectionsMarshal.AsSpan(rows));
                pages.Add(page.Written);
            }
        }
    }

    private void AddEntry(Bytes key, int row)
    {
        if (spill is not null && _heldBytes > maxBytes)
        {
            Spill();
        }

        _keys.Append(key);
        _rows.Add(row);
        (_count, _keyBytes, _heldBytes) = (_count + 1, _keyBytes + key.Length, _heldBytes + key.Length + LoadBuffer.KeyOverheadBytes);
    }

    private void Spill()
    {
        (_spilled ??= new SpilledEntries(spill!)).Add(Held(RowSorter.Order([_keys.Build()], _rows.Count)));
        (_keys, _heldBytes) = (new(_rows.Count), 0);
        _rows.Clear();
    }

    private IEnumerable<(Bytes Key, int Row)> InOrder(bool isOrderOfRows)
    {
        if (_spilled is null)
        {
            return Held(isOrderOfRows ? RowSorter.Invert([.. _rows]) : RowSorter.Order([_keys.Build()], _rows.Count));
        }

        Spill();
        return _spilled.Merge();
    }

    private IEnumerable<(Bytes Key, int Row)> Held(int[] order)
    {
        var keys = _keys.Build().Values;
        foreach (var entry in order)
        {
            yield return (keys[entry], _rows[entry]);
        }
    }
}
