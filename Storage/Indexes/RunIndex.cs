using System.Runtime.InteropServices;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Runs;

namespace Granary.Storage.Indexes;

/// <summary>
/// A run's index, in an object of its own: pages of sorted entries, then the pages of a Bloom filter. The footer has each page's
/// first key and the very last key, so a lookup reads one page of the filter and one of entries. An index on the run's sort key
/// stores no entries: its pages are derived from the run's columns when they are first read.
/// </summary>
internal sealed class RunIndex : IOrderedIndex
{
    public const int DerivedPageRows = 600;

    /// <summary>After so many lookups in a cold index, one request for its whole filter is cheaper than one for each page.</summary>
    private const int ProbesPerWholeFilter = 64;

    private readonly int _filterLength;
    private readonly int _fixedKeyLength;
    private readonly Bytes[] _fences;
    private readonly int[] _sortedColumns;
    private readonly PageCache.Entry?[] _derived;
    private readonly Run _run;
    private int _probes;

    public RunIndex(PagedObject pages, Run run)
    {
        var reader = new ByteReader(pages.Description);
        (Pages, _run) = (pages, run);
        (_filterLength, _fixedKeyLength) = (reader.ReadInt(), reader.ReadInt());
        _sortedColumns = reader.ReadList(RecordFields.ReadInt);
        _fences = ChunkEncoding.ReadColumn(ref reader).As<Bytes>().Values;
        _derived = new PageCache.Entry?[_sortedColumns.Length == 0 ? 0 : EntryPages];
    }

    public PagedObject Pages { get; }

    private int EntryPages => _fences.Length - 1;

    private int StoredEntryPages => EntryPages - _derived.Length;

    public IndexCursor? Seek(KeyRange range, bool backward) => new Cursor(this, range, backward);

    // A value of varying length ends with a zero, or in descending order its inverse.
    public bool IsWholeKey(Bytes prefix, int partCount) =>
        _fixedKeyLength > 0
            ? prefix.Length == _fixedKeyLength
            : partCount == 1 && prefix.Length > 1 && prefix.Span[^1] is 0 or byte.MaxValue;

    public bool Overlaps(in KeyRange range) => !range.EndsBefore(_fences[0].Span) && !range.StartsAfter(_fences[^1].Span);

    public async ValueTask<bool> MayContainAsync(Bytes key, CancellationToken cancellation)
    {
        if (Pages is ColdObject && ++_probes == ProbesPerWholeFilter && ColdReading.Current.Uses(ColdCaches.Memory))
        {
            await Pages.ReadAsync([.. Enumerable.Range(StoredEntryPages, Pages.PageCount - StoredEntryPages)], cancellation);
        }

        var hash = BloomFilter.Hash(key);
        var (page, line) = Math.DivRem(BloomFilter.LineOf(hash, _filterLength), BloomFilter.PageBytes);
        return BloomFilter.MayContain((await Pages.ReadAsync(StoredEntryPages + page, cancellation)).Bytes.AsSpan(line), hash);
    }

    private ValueTask<PageCache.Entry> EntriesAsync(int page, CancellationToken cancellation)
    {
        if (_derived.Length == 0)
        {
            return Pages.ReadAsync(page, cancellation);
        }

        var cached = _derived[page];
        cached?.WasUsed = true;
        return cached is null ? DeriveAsync(page, cancellation) : new(cached);
    }

    private async ValueTask<PageCache.Entry> DeriveAsync(int page, CancellationToken cancellation)
    {
        var first = page * DerivedPageRows;
        int[] rows = [.. Enumerable.Range(first, Math.Min(DerivedPageRows, _run.Count - first))];
        var reader = await _run.ReaderAsync(cancellation);
        var columns = await reader.TakeAsync(_sortedColumns, rows, cancellation);
        var bytes = new ByteWriter(32 * rows.Length);
        IndexWriter.WritePage(bytes, KeyEncoder.Encode(columns, [], rows.Length).Span, rows);
        return Pages.Cache.Add(_derived, page, bytes.Written.ToArray());
    }

    /// <summary>A count, the offsets at which the keys start and the last ends, the rows, then the keys.</summary>
    private readonly struct Page(byte[] bytes)
    {
        public int Count => Numbers[0];

        private ReadOnlySpan<int> Numbers => MemoryMarshal.Cast<byte, int>(bytes);

        public Bytes KeyAt(int entry) => new(bytes, Numbers[entry + 1], Numbers[entry + 2] - Numbers[entry + 1]);

        public int RowAt(int entry) => Numbers[Count + 2 + entry];
    }

    private sealed class Cursor(RunIndex index, KeyRange range, bool backward) : IndexCursor
    {
        /// <summary>A cursor that keeps going asks for more pages each time, up to this many.</summary>
        private const int MaxPagesAhead = 64;

        private readonly int _step = backward ? -1 : 1;
        private int _pageNumber = -1;
        private int _pagesRead;
        private Page _page;
        private int _entry;

        public override ValueTask<bool> MoveNextAsync(CancellationToken cancellation) =>
            _pageNumber >= 0 && (uint)(_entry += _step) < _page.Count ? new(Arrive()) : TurnPageAsync(cancellation);

        private bool Arrive()
        {
            (Key, Row) = (_page.KeyAt(_entry), _page.RowAt(_entry));
            return !range.IsPastEnd(Key.Span, backward);
        }

        private async ValueTask<bool> TurnPageAsync(CancellationToken cancellation)
        {
            if (_pageNumber < 0)
            {
                _pageNumber = Math.Max(CountBeforeStart(index.EntryPages, inPage: false) - 1, 0);
                _page = new Page((await index.EntriesAsync(_pageNumber, cancellation)).Bytes);
                _entry = CountBeforeStart(_page.Count, inPage: true) - (backward ? 1 : 0);
                if ((uint)_entry < _page.Count)
                {
                    return Arrive();
                }
            }

            _pageNumber += _step;
            if ((uint)_pageNumber >= index.EntryPages || (!backward && range.EndsBefore(index._fences[_pageNumber].Span)))
            {
                return false;
            }

            if (!backward && index.StoredEntryPages > 0 && (int.IsPow2(++_pagesRead) || _pagesRead % MaxPagesAhead == 0))
            {
                var ahead = Math.Min(Math.Min(_pagesRead, MaxPagesAhead), index.EntryPages - _pageNumber);
                await index.Pages.ReadAsync([.. Enumerable.Range(_pageNumber, ahead)], cancellation);
            }

            _page = new Page((await index.EntriesAsync(_pageNumber, cancellation)).Bytes);
            _entry = backward ? _page.Count - 1 : 0;
            return Arrive();
        }

        /// <summary>How many of the page's keys, or of the fences, come before the cursor's start.</summary>
        private int CountBeforeStart(int count, bool inPage)
        {
            var low = 0;
            for (var high = count; low < high;)
            {
                var middle = (low + high) >>> 1;
                var key = inPage ? _page.KeyAt(middle) : index._fences[middle];
                (low, high) = range.IsBeforeStart(key.Span, backward) ? (middle + 1, high) : (low, middle);
            }

            return low;
        }
    }
}
