using System.Numerics;
using Granary.Storage.Versions;

namespace Granary.Storage.Indexes;

/// <summary>
/// A memtable's index: a skip list of keys, each with a chain of its rows, newest first. It has one writer, and readers that take
/// no lock. Adding to a chain unlinks the garbage at its front, so a row that is updated without end stays cheap to find.
/// </summary>
internal sealed class MemoryIndex(RowVersions versions) : IOrderedIndex
{
    private const int Levels = 12;

    /// <summary>How many live rows of a chain a writer passes in search of garbage.</summary>
    private const int MaxLivePassed = 16;

    private readonly Node _head = new(default, Levels);
    private readonly Node[] _path = new Node[Levels];
    private Node?[] _nodeByRow = [];
    private ulong _nodeCount;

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
    public Link? Find(Bytes key) => Around(KeyRange.Prefix(key), backward: false) is { } node && node.Key.Equals(key) ? node.Newest : null;

    public IndexCursor? Seek(KeyRange range, bool backward) =>
        Around(range, backward) is { } first && !range.IsPastEnd(first.Key.Span, backward)
            ? new Cursor(this, first, range, backward)
            : null;

    public bool Overlaps(in KeyRange range) => true;

    public bool IsWholeKey(Bytes prefix, int partCount) => false;

    public ValueTask<bool> MayContainAsync(Bytes key, CancellationToken cancellation) => new(true);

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
        var node = _head;
        for (var level = Levels - 1; level >= 0; level--)
        {
            while (node.Next[level] is { } next && next.Key.CompareTo(key) < 0)
            {
                node = next;
            }

            _path[level] = node;
        }

        node = node.Next[0] is { } found && found.Key.Equals(key) ? found : Insert(key);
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
        // A hash stands in for chance, so that a test replays alike: one node in four rises a level.
        var node = new Node(key, Math.Min(Levels, 1 + (BitOperations.TrailingZeroCount(PhysicalOrder.Mix(++_nodeCount)) / 2)));
        for (var level = 0; level < node.Next.Length; level++)
        {
            node.Next[level] = _path[level].Next[level];
            Volatile.Write(ref _path[level].Next[level], node);
        }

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
