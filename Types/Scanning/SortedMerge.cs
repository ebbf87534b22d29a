namespace Granary.Types;

/// <summary>
/// Merges sorted streams of blocks. It decodes only their keys, and takes as many rows of one stream at a time as it can.
/// </summary>
public static class SortedMerge
{
    /// <summary>Blocks start this small and grow, so that a LIMIT is cheap.</summary>
    private const int FirstBlockRows = 64;

    private static readonly Comparer<Cursor> Order = Comparer<Cursor>.Create((a, b) => a.Keys.Compare(a.Row, b.Keys, b.Row));

    /// <summary>Every row of the streams' blocks must be visible, and no block empty.</summary>
    public static IAsyncEnumerable<RowBlock> Of(IAsyncEnumerable<RowBlock>[] streams, Func<RowBlock, KeyRows> keysOf) =>
        streams is [var only] ? only : MergeAsync(streams, keysOf);

    private static async IAsyncEnumerable<RowBlock> MergeAsync(IAsyncEnumerable<RowBlock>[] streams, Func<RowBlock, KeyRows> keysOf)
    {
        var cursors = Array.ConvertAll(streams, stream => new Cursor(stream.GetAsyncEnumerator(), keysOf));
        try
        {
            var waiting = new PriorityQueue<Cursor, Cursor>(Order);
            foreach (var cursor in cursors)
            {
                await cursor.AdvanceAsync(waiting);
            }

            var (merged, wanted) = (new MergedBlock(), FirstBlockRows);
            while (waiting.TryDequeue(out var least, out _))
            {
                var end = waiting.TryPeek(out var next, out _)
                    ? least.Keys.Seek(least.Row + 1, next.Keys, next.Row, skipsEqual: true)
                    : least.Keys.Count;
                merged.Add(least, end);
                if (merged.Count >= wanted)
                {
                    yield return merged;
                    (merged, wanted) = (new MergedBlock(), Math.Min(wanted * 4, Batch.PreferredRows));
                }

                if (end < least.Keys.Count)
                {
                    waiting.Enqueue(least, least);
                }
                else
                {
                    await least.AdvanceAsync(waiting);
                }
            }

            if (merged.Count > 0)
            {
                yield return merged;
            }
        }
        finally
        {
            foreach (var cursor in cursors)
            {
                await cursor.Blocks.DisposeAsync();
            }
        }
    }

    private sealed class Cursor(IAsyncEnumerator<RowBlock> blocks, Func<RowBlock, KeyRows> keysOf)
    {
        public IAsyncEnumerator<RowBlock> Blocks { get; } = blocks;

        public KeyRows Keys { get; private set; } = null!;

        public int Row { get; set; }

        /// <summary>The merged block that has rows of the current one, and which of its parts they are.</summary>
        public (MergedBlock? Block, int Number) Part { get; set; }

        public async ValueTask AdvanceAsync(PriorityQueue<Cursor, Cursor> waiting)
        {
            if (await Blocks.MoveNextAsync())
            {
                (Keys, Row, Part) = (keysOf(Blocks.Current), 0, default);
                waiting.Enqueue(this, this);
            }
        }
    }

    /// <summary>A slice of each of some blocks, and the stretches in which their rows take turns.</summary>
    private sealed class MergedBlock : RowBlock
    {
        private readonly List<(RowBlock Block, int Start, int End)> _parts = [];
        private readonly List<(int Part, int Count)> _stretches = [];
        private int[]? _order;
        private int _count;

        public override int Count => _count;

        public override int[]? Visible => null;

        public void Add(Cursor cursor, int end)
        {
            if (cursor.Part.Block != this)
            {
                cursor.Part = (this, _parts.Count);
                _parts.Add((cursor.Blocks.Current, cursor.Row, end));
            }

            _parts[cursor.Part.Number] = _parts[cursor.Part.Number] with { End = end };
            _stretches.Add((cursor.Part.Number, end - cursor.Row));
            (_count, cursor.Row) = (_count + end - cursor.Row, end);
        }

        public override Column Read(int ordinal)
        {
            var all = Column.Concat(_parts.ConvertAll(part => part.Block.Read(ordinal).Slice(part.Start, part.End - part.Start)));
            return _stretches.Count == _parts.Count ? all : all.Take(_order ??= Interleave());
        }

        private int[] Interleave()
        {
            var (next, order, at) = (new int[_parts.Count], new int[Count], 0);
            for (var part = 1; part < next.Length; part++)
            {
                next[part] = next[part - 1] + _parts[part - 1].End - _parts[part - 1].Start;
            }

            foreach (var (part, count) in _stretches)
            {
                for (var i = 0; i < count; i++)
                {
                    order[at++] = next[part]++;
                }
            }

            return order;
        }
    }
}
