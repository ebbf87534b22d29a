using System.Numerics;
using Granary.Storage.Versions;

namespace Granary.Storage.Indexes;

/// <summary>
/// A memtable's index: a skip list of keys, each with a chain of its rows, newest first. It has one writer, and readers that take
/// no lock. Adding to a chain unlinks the garbage at its front, so a row that is updated without end stays cheap to find.
/// Whole keys are also found by their hash, since each step along the list misses the processor's cache.
/// </summary>
internal sealed class MemoryIndex(RowVersions versions) : IOrderedIndex
{
    private const int Levels = 12;

    /// <summary>How many live rows of a chain a writer passes in search of garbage.</summary>
    private const int MaxLivePassed = 16;

    private readonly Node _head = new(default, Levels);
    private readonly Node[] _path = new Node[Levels];
    private Node?[] _nodeByRow = [];
    private volatile Node?[] _nodeByHash = new Node?[4];
    private ulong _nodeCount;
    /// <summary>The length of every key, or zero if they differ.</summary>
    private volatile int _keyLength;

    public void Add(Bytes key, int row, long horizon)
    {
        if (row >= _nodeByRow.Length)
        {
            Array.Resize(ref _nodeByRow, Math.Max(row + 1, _nodeByRow.Length * 2));
        }

        if (!IndexTerms.AreIn(key))
        {
            _nodeByRow[row] = Enter(key, row, horizon);
            return;
        }

        foreach (var term in IndexTerms.Split(key))
        {
            Enter(term, row, horizon);
        }

        _nodeByRow[row] = new Node(key, levels: 0);
    }

    public Bytes? KeyAt(int row) => _nodeByRow is var nodes && row < nodes.Length ? nodes[row]?.Key : null;

    /// <summary>The newest of the rows with this whole key.</summary>
    public Link? Find(Bytes key) => NodeOf(key)?.Newest;

    public IndexCursor? Seek(KeyRange range, bool backward) =>
        (IsOneKey(range) ? NodeOf(range.Low) : Around(range, backward)) is { } first && !range.IsPastEnd(first.Key.Span, backward)
            ? new Cursor(this, first, range, backward)
            : null;

    public bool Overlaps(in KeyRange range) => true;

    public bool IsWholeKey(Bytes prefix, int partCount) => false;

    public ValueTask<bool> MayContainAsync(Bytes key, CancellationToken cancellation) => new(true);

    /// <summary>The place of a key's node, or the empty one where it belongs.</summary>
    private static int PlaceOf(Bytes key, Node?[] table)
    {
        var at = (int)PhysicalOrder.Hash(key) & (table.Length - 1);
        while (Volatile.Read(ref table[at]) is { } node && !node.Key.Equals(key))
        {
            at = (at + 1) & (table.Length - 1);
        }

        return at;
    }

    private bool IsOneKey(in KeyRange range) =>
        range is { LowInclusive: true, HighInclusive: true, Low.Length: > 0 and var length }
        && length == _keyLength && range.Low.Equals(range.High);

    // The writer may just have filled the empty place with another key.
    private Node? NodeOf(Bytes key) =>
        _nodeByHash is var table && table[PlaceOf(key, table)] is { } node && node.Key.Equals(key) ? node : null;

    /// <summary>The node at which a cursor over the range starts, though it may be past the range's other end.</summary>
    private Node? Around(in KeyRange range, bool backward)
    {
        var node = _head;
        Node? next = null;
        for (var level = Levels - 1; level >= 0; level--)
        {
            while ((next = Volatile.Read(ref node.Next[level])) is not null && range.IsBeforeStart(next.Key.Span, backward))
            {
                node = next;
            }
        }

        return !backward ? next : node == _head ? null : node;
    }

    private Node Enter(Bytes key, int row, long horizon)
    {
        var node = NodeOf(key) ?? Insert(key);
        node.Newest = new Link(row) { Older = node.Newest };
        var passed = 0;
        for (var link = node.Newest; link.Older is { } older && passed < MaxLivePassed;)
        {
            if (versions.IsGarbage(older.Row, horizon))
            {
                link.Older = older.Older;
            }
            else
            {
                (link, passed) = (older, passed + 1);
            }
        }

        return node;
    }

    private Node Insert(Bytes key)
    {
        var before = _head;
        for (var level = Levels - 1; level >= 0; level--)
        {
            while (before.Next[level] is { } next && next.Key.CompareTo(key) < 0)
            {
                before = next;
            }

            _path[level] = before;
        }

        _keyLength = _nodeCount == 0 || _keyLength == key.Length ? key.Length : 0;
        // A hash stands in for chance, so that a test replays alike: one node in four rises a level.
        var node = new Node(key, Math.Min(Levels, 1 + (BitOperations.TrailingZeroCount(PhysicalOrder.Mix(++_nodeCount)) / 2)));
        for (var level = 0; level < node.Next.Length; level++)
        {
            node.Next[level] = _path[level].Next[level];
            Volatile.Write(ref _path[level].Next[level], node);
        }

        var table = _nodeByHash;
        if (_nodeCount * 2 > (ulong)table.Length)
        {
            table = new Node?[2 * table.Length];
            foreach (var known in _nodeByHash.OfType<Node>())
            {
                table[PlaceOf(known.Key, table)] = known;
            }
        }

        Volatile.Write(ref table[PlaceOf(key, table)], node);
        _nodeByHash = table;
        return node;
    }

    internal sealed class Link(int row)
    {
        public int Row { get; } = row;

        public Link? Older { get; set; }
    }

    private sealed class Node(Bytes key, int levels)
    {
        public Bytes Key { get; } = key;

        public Node?[] Next { get; } = new Node?[levels];

        public Link? Newest { get; set; }
    }

    private sealed class Cursor(MemoryIndex index, Node first, KeyRange range, bool backward) : IndexCursor
    {
        private Node _node = first;
        private Link? _link = first.Newest;

        public override ValueTask<bool> MoveNextAsync(CancellationToken cancellation)
        {
            while (_link is null)
            {
                var next = backward
                    ? index.Around(new KeyRange(default, true, _node.Key, false), backward)
                    : Volatile.Read(ref _node.Next[0]);
                if (next is null || range.IsPastEnd(next.Key.Span, backward))
                {
                    return new(false);
                }

                (_node, _link) = (next, next.Newest);
            }

            (Key, Row, _link) = (_node.Key, _link.Row, _link.Older);
            return new(true);
        }
    }
}
