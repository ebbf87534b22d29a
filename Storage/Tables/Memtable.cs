using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Runtime.InteropServices;
using Granary.Storage.Indexes;
using Granary.Storage.Versions;

namespace Granary.Storage.Tables;

/// <summary>
/// A table's fresh rows, committed or not, in the order of their arrival. It only grows, under the shard's gate, and readers take
/// no lock. A flush replaces it with a new one that has the rows that are left.
/// </summary>
internal sealed class Memtable(long id) : Segment(id, new RowVersions())
{
    /// <summary>The rows whose keys are decoded, and kept, together.</summary>
    public const int PieceRows = 4096;

    /// <summary>What a row, or an index entry, costs beside its bytes.</summary>
    private const int OverheadBytes = 64;

    private readonly Dictionary<long, int> _newestById = [];
    private readonly ConcurrentDictionary<(int Start, int Ordinal), (ColumnShape Shape, Column Values)> _keyPieces = new(1, 1);
    private Entry[] _entries = [];
    private int _count;
    private ImmutableDictionary<int, MemoryIndex> _indexes = ImmutableDictionary<int, MemoryIndex>.Empty;

    public override int Count => _count;

    public override IEnumerable<int> IndexOids => _indexes.Keys;

    public long Size { get; private set; }

    /// <summary>The bytes of each index's keys, and under zero of the rows. Only for a holder of the gate.</summary>
    public Dictionary<int, long> PartBytes { get; } = [];

    /// <summary>A null <paramref name="birth"/> is older than every snapshot.</summary>
    public int Add(long rowId, Bytes values, Stamp? birth)
    {
        if (_count == _entries.Length)
        {
            Array.Resize(ref _entries, Math.Max(4, _count * 2));
        }

        ref var newest = ref CollectionsMarshal.GetValueRefOrAddDefault(_newestById, rowId, out var hasOlder);
        _entries[_count] = new Entry(rowId, values, hasOlder ? newest : -1);
        if (birth is not null)
        {
            Versions.SetBirth(_count, birth);
        }

        Grow(0, values.Length);
        return newest = _count++;
    }

    public void AddKey(int indexOid, int row, Bytes key, long horizon)
    {
        if (!_indexes.TryGetValue(indexOid, out var index))
        {
            _indexes = _indexes.Add(indexOid, index = new MemoryIndex(Versions));
        }

        index.Add(key, row, horizon);
        Grow(indexOid, key.Length);
    }

    /// <summary>Copies a row of another memtable, with its stamps and keys, and shares no memory with it.</summary>
    public int AddFrom(Memtable source, int row, long horizon)
    {
        var added = Add(source.RowIdAt(row), Bytes.Copy(source.ValuesAt(row).Span), source.Versions.Birth(row));
        if (source.Versions.Death(row) is { } death)
        {
            Versions.SetDeath(added, death);
        }

        foreach (var (oid, key) in source.KeysAt(row))
        {
            AddKey(oid, added, Bytes.Copy(key.Span), horizon);
        }

        return added;
    }

    public void RemoveIndex(int oid) => _indexes = _indexes.Remove(oid);

    public MemoryIndex? Index(int oid) => _indexes.GetValueOrDefault(oid);

    public long RowIdAt(int row) => _entries[row].RowId;

    public Bytes ValuesAt(int row) => _entries[row].Values;

    public IEnumerable<(int IndexOid, Bytes Key)> KeysAt(int row)
    {
        foreach (var (oid, index) in _indexes)
        {
            if (index.KeyAt(row) is { } key)
            {
                yield return (oid, key);
            }
        }
    }

    /// <summary>The position of a row's newest version, or -1. Only for a holder of the gate.</summary>
    public int Newest(long rowId) => _newestById.GetValueOrDefault(rowId, -1);

    /// <summary>The position of the same row's version before this one, or -1.</summary>
    public int Older(int row) => _entries[row].Older;

    public Column[] Take(TableShape shape, int[] ordinals, ReadOnlySpan<int> rows)
    {
        var builders = new ColumnBuilder?[ordinals.Length == 0 ? 0 : Math.Max(ordinals.Max() + 1, 0)];
        foreach (var ordinal in ordinals)
        {
            if (ordinal >= 0 && !shape.Columns[ordinal].IsDropped)
            {
                builders[ordinal] = ColumnBuilder.For(shape.Columns[ordinal].Type.Physical, rows.Length);
            }
        }

        var (entries, ids) = (_entries, new long[rows.Length]);
        for (var i = 0; i < rows.Length; i++)
        {
            ids[i] = entries[rows[i]].RowId;
            RowFormat.Decode(entries[rows[i]].Values, shape.Columns, builders);
        }

        return Array.ConvertAll(
            ordinals, ordinal => ordinal < 0 ? new Column<long>(ids) : builders[ordinal]?.Build() ?? shape.Missing(ordinal, ids.Length));
    }

    /// <summary>A column of the sort or bucket key in a piece of the rows, or in as much of it as there is.</summary>
    public Column KeyColumn(TableShape shape, int ordinal, RowSpan piece)
    {
        var known =
            _keyPieces.TryGetValue((piece.Start, ordinal), out var kept) && kept.Shape == shape.Columns[ordinal] ? kept.Values : null;
        if (known?.Length >= piece.Count)
        {
            return known.Length == piece.Count ? known : known.Slice(0, piece.Count);
        }

        var done = known?.Length ?? 0;
        var added = Take(shape, [ordinal], [.. Enumerable.Range(piece.Start + done, piece.Count - done)])[0];
        var values = known is null ? added : Column.Concat([known, added]);
        _keyPieces[(piece.Start, ordinal)] = (shape.Columns[ordinal], values);
        return values;
    }

    public override ValueTask<Column[]> TakeAsync(TableShape shape, int[] ordinals, int[] rows, CancellationToken cancellation) =>
        new(Take(shape, ordinals, rows));

    public override ValueTask<IOrderedIndex?> OpenIndexAsync(int oid, CancellationToken cancellation) => new(Index(oid));

    private void Grow(int part, int bytes)
    {
        CollectionsMarshal.GetValueRefOrAddDefault(PartBytes, part, out _) += bytes;
        Size += bytes + OverheadBytes;
    }

    private readonly record struct Entry(long RowId, Bytes Values, int Older);
}
