using System.Runtime.InteropServices;
using Granary.Storage.Runs;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;
using Granary.Storage.Versions;

namespace Granary.Storage.Writes;

/// <summary>One transaction's rows on their way to a run, bypassing the memtable and the log. It grows under the gate.</summary>
internal sealed class LoadBuffer(TableShape shape, Stamp first, bool hasIds)
{
    /// <summary>What an index entry costs beside its key, here and while it is sorted.</summary>
    public const int KeyOverheadBytes = 48;

    private readonly List<int> _starts = [];
    private readonly List<Stamp> _stamps = [];
    private readonly ColumnBuilder<Bytes>[] _keys = Array.ConvertAll(shape.Indexes, _ => new ColumnBuilder<Bytes>());
    private readonly Dictionary<int, KeySet> _keySets = [];
    private readonly Bytes[] _greatestKeys = new Bytes[shape.Indexes.Length];
    private long _keyBytes;

    public TableShape Shape { get; } = shape;

    public RowBuffer Rows { get; } = new(shape);

    /// <summary>The stamp of the first rows. If that is rolled back, so are all the others.</summary>
    public Stamp First { get; } = first;

    public ShardTransaction Owner => First.Owner!;

    public long Size { get; private set; }

    public bool Accepts(TableShape other, bool withIds) => withIds == hasIds && (ReferenceEquals(other, Shape)
        || (other.Indexes.SequenceEqual(Shape.Indexes) && other.Columns.SequenceEqual(Shape.Columns)));

    public void Append(Batch rows, long[]? ids, IndexEntries[] entries, Stamp stamp)
    {
        if (_stamps.Count == 0 || _stamps[^1] != stamp)
        {
            _starts.Add(Rows.Count);
            _stamps.Add(stamp);
        }

        Rows.Append(rows.Columns, ids is null ? null : new Column<long>(ids), rows.Count);
        for (var index = 0; index < entries.Length; index++)
        {
            _keys[index].AppendAll(entries[index].Keys);
            _keyBytes += entries[index].Keys.EstimateSize() + ((long)rows.Count * KeyOverheadBytes);
            foreach (var key in entries[index].Keys.Span)
            {
                _greatestKeys[index] = key.CompareTo(_greatestKeys[index]) > 0 ? key : _greatestKeys[index];
            }
        }

        Size = Rows.Size + _keyBytes;
    }

    public Stamp StampAt(int row) => _stamps.Count == 1 ? First : _stamps[_starts.BinarySearch(row) is var at && at >= 0 ? at : ~at - 1];

    public Column<Bytes> Keys(int index) => _keys[index].Build();

    /// <summary>Whether a row that was not rolled back has this key. Keys that arrive in order are never hashed.</summary>
    public bool Contains(int indexOid, Bytes key)
    {
        ref var set = ref CollectionsMarshal.GetValueRefOrAddDefault(_keySets, indexOid, out _);
        set ??= new KeySet(Array.IndexOf(Array.ConvertAll(Shape.Indexes, index => index.Oid), indexOid));
        if (set.Index < 0 || key.CompareTo(_greatestKeys[set.Index]) > 0)
        {
            return false;
        }

        for (var keys = set.Count < Rows.Count ? Keys(set.Index) : null; set.Count < keys?.Length; set.Count++)
        {
            if (!keys.IsNull(set.Count))
            {
                ref var row = ref CollectionsMarshal.GetValueRefOrAddDefault(set.Rows, keys.Values[set.Count], out var exists);
                row = exists && !StampAt(row).IsAborted ? row : set.Count;
            }
        }

        return set.Rows.TryGetValue(key, out var found) && !StampAt(found).IsAborted;
    }

    private sealed class KeySet(int index)
    {
        public int Index { get; } = index;

        public Dictionary<Bytes, int> Rows { get; } = [];

        public int Count { get; set; }
    }
}
