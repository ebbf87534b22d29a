using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Sorting;

namespace Granary.Storage.Indexes;

/// <summary>Collects the entries of one index for one run, and writes them as a <see cref="RunIndex"/> reads them.</summary>
internal sealed class IndexWriter
{
    private const int PageBytes = 4096;

    private readonly ColumnBuilder<Bytes> _keys = new();
    private readonly List<int> _rows = [];

    public bool IsEmpty => _rows.Count == 0;

    public void Add(Bytes key, int row)
    {
        if (!IndexTerms.AreIn(key))
        {
            _keys.Append(key);
            _rows.Add(row);
            return;
        }

        foreach (var term in IndexTerms.Split(key))
        {
            _keys.Append(term);
            _rows.Add(row);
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
    public static void WritePage(ByteWriter page, Bytes[] keys, ReadOnlySpan<int> entries, Func<int, int> rowOf)
    {
        page.Length = 0;
        page.WriteRaw(entries.Length);
        var offset = ((2 * entries.Length) + 2) * sizeof(int);
        page.WriteRaw(offset);
        foreach (var entry in entries)
        {
            page.WriteRaw(offset += keys[entry].Length);
        }

        foreach (var entry in entries)
        {
            page.WriteRaw(rowOf(entry));
        }

        foreach (var entry in entries)
        {
            page.Write(keys[entry].Span);
        }
    }

    /// <summary>If the keys are columns by which the run is sorted, the entries are left out: the run has them already.</summary>
    public ObjectContent Write(int[] sortedColumns, int runRows)
    {
        var keys = _keys.Build().Values;
        sortedColumns = _rows.Count == runRows ? sortedColumns : [];
        var order = sortedColumns.Length > 0 ? RowSorter.Invert([.. _rows]) : RowSorter.Order([_keys.Build()], _rows.Count);
        var (pages, page, fences) = (new PageWriter(Compression.Lz4, 1), new ByteWriter(2 * PageBytes), new ColumnBuilder<Bytes>());
        var filter = new byte[BloomFilter.LengthFor(order.Length)];
        var fixedLength = keys[0].Length;
        for (int start = 0, end = 0; start < order.Length; start = end)
        {
            for (var size = 0; end < order.Length && (sortedColumns.Length > 0 ? end - start < RunIndex.DerivedPageRows : size < PageBytes);
                end++)
            {
                var key = keys[order[end]];
                var hash = BloomFilter.Hash(key);
                BloomFilter.Add(filter.AsSpan(BloomFilter.LineOf(hash, filter.Length)), hash);
                fixedLength = key.Length == fixedLength ? fixedLength : 0;
                size += key.Length + (2 * sizeof(int));
            }

            fences.Append(keys[order[start]]);
            if (sortedColumns.Length == 0)
            {
                WritePage(page, keys, order.AsSpan(start..end), entry => _rows[entry]);
                pages.Add(page.Written);
            }
        }

        fences.Append(keys[order[^1]]);
        for (var at = 0; at < filter.Length; at += BloomFilter.PageBytes)
        {
            pages.Add(filter.AsSpan(at, Math.Min(BloomFilter.PageBytes, filter.Length)));
        }

        var description = new ByteWriter();
        description.WriteInt(filter.Length);
        description.WriteInt(fixedLength);
        description.WriteList(sortedColumns, RecordFields.WriteInt);
        ChunkEncoding.WriteColumn(description, fences.Build());
        return pages.Finish(description.Written);
    }
}
