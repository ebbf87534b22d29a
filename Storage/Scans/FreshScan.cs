using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>Reads the first <paramref name="count"/> rows of a memtable. Bounds on the sort key spare it the decoding of others.</summary>
internal sealed class FreshScan(TableScan scan, Memtable memtable, int count)
{
    private static readonly int[] WholePiece = [.. Enumerable.Range(0, Memtable.PieceRows)];

    private readonly ColumnBound[] _bounds =
        count == 0 ? [] : Array.FindAll(scan.Bounds, bound => scan.Shape.RunOrder.Contains(bound.Ordinal));

    public Memtable Memtable => memtable;

    /// <summary>The rows to read, in batches that are not empty.</summary>
    public IEnumerable<int[]> Select() => Pieces().Select(piece => Array.ConvertAll(piece.Rows, row => piece.Span.Start + row));

    /// <summary>The same for each of the memtable's pieces, counted from its start.</summary>
    public IEnumerable<(RowSpan Span, int[] Rows)> Pieces()
    {
        for (var start = 0; start < count; start += Memtable.PieceRows)
        {
            var span = new RowSpan(start, Math.Min(Memtable.PieceRows, count - start));
            var excluded = new bool[_bounds.Length == 0 ? 0 : span.Count];
            foreach (var bound in _bounds)
            {
                var values = memtable.KeyColumn(scan.Shape, bound.Ordinal, span);
                bound.Exclude(values, values, excluded);
            }

            var visible = memtable.Versions.Select(scan.View, span);
            var rows = _bounds.Length > 0
                ? RowFlags.Unflagged(excluded, visible)
                : visible ?? (span.Count == WholePiece.Length ? WholePiece : WholePiece[..span.Count]);
            if (scan.Limits.Buckets is not null && rows.Length > 0)
            {
                rows = scan.InShare(rows, ordinal => memtable.KeyColumn(scan.Shape, ordinal, span).Take(rows));
            }

            if (rows.Length > 0)
            {
                yield return (span, rows);
            }
        }
    }

    /// <summary>The rows may be in any order.</summary>
    public RowBlock Fetch(int[] rows) =>
        new FetchedBlock(scan.Ordinals, memtable.Take(scan.Shape, scan.Ordinals, rows), Array.ConvertAll(rows, memtable.LocatorOf));
}
