using System.Runtime.CompilerServices;
using Granary.Storage.Indexes;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Scans;

/// <summary>Reads a store in the order of an index, by merging a cursor over each segment.</summary>
internal sealed class IndexScan(TableShape shape, int[] ordinals, IndexRead read, RowView view)
{
    /// <summary>Blocks start this small and grow, so that a LIMIT is cheap.</summary>
    private const int FirstBlockRows = 8;

    private static readonly Comparer<Bytes> Descending = Comparer<Bytes>.Create((a, b) => b.CompareTo(a));

    private readonly PriorityQueue<(Segment Segment, IndexCursor Cursor), Bytes> _cursors = new(read.Backward ? Descending : null);
    private readonly int _partCount = shape.Index(read.IndexOid).PartCount;

    /// <summary>A cursor over a range; null if the index's bounds or its filter show that there is nothing in it.</summary>
    public static async ValueTask<IndexCursor?> SeekAsync(
        IOrderedIndex index, KeyRange range, bool isWholeKey, bool backward, CancellationToken cancellation) =>
        !index.Overlaps(range) || (isWholeKey && !await index.MayContainAsync(range.Low, cancellation))
            ? null
            : index.Seek(range, backward);

    public async IAsyncEnumerable<RowBlock> ReadAsync(StoreVersion version, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (rows, blockRows) = (new List<RowRef>(1), FirstBlockRows);
        for (var i = 0; i < read.Ranges.Length; i++)
        {
            var range = read.Ranges[read.Backward ? read.Ranges.Length - 1 - i : i];
            await StartAsync(version.Memtable, range, cancellation);
            foreach (var run in version.Runs)
            {
                await StartAsync(run, range, cancellation);
            }

            while (_cursors.TryDequeue(out var least, out _))
            {
                var row = new RowRef(least.Segment, least.Cursor.Row);
                if (view.Awaits(row.Birth) is { } making)
                {
                    await making.WaitAsync(cancellation);
                }

                if (view.Awaits(row.Death) is { } removing)
                {
                    await removing.WaitAsync(cancellation);
                }

                if (row.Segment.Versions.Shows(view, row.Row))
                {
                    rows.Add(row);
                }

                if (rows.Count == blockRows)
                {
                    yield return await RowFetch.BlockAsync(shape, ordinals, rows, cancellation);
                    rows.Clear();
                    blockRows = Math.Min(blockRows * 4, Batch.PreferredRows);
                }

                if (await least.Cursor.MoveNextAsync(cancellation))
                {
                    _cursors.Enqueue(least, least.Cursor.Key);
                }
            }
        }

        if (rows.Count > 0)
        {
            yield return await RowFetch.BlockAsync(shape, ordinals, rows, cancellation);
        }
    }

    private async ValueTask StartAsync(Segment segment, KeyRange range, CancellationToken cancellation)
    {
        if (await segment.OpenIndexAsync(read.IndexOid, cancellation) is not { } index)
        {
            return;
        }

        var isWholeKey = range.Low.Equals(range.High) && index.IsWholeKey(range.Low, _partCount);
        var cursor = read.IsInverted
            ? await TermCursor.SeekAsync(index, range.Low, cancellation)
            : await SeekAsync(index, range, isWholeKey, read.Backward, cancellation);
        if (cursor is not null && await cursor.MoveNextAsync(cancellation))
        {
            _cursors.Enqueue((segment, cursor), cursor.Key);
        }
    }
}
