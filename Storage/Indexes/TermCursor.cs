namespace Granary.Storage.Indexes;

/// <summary>The rows of a segment that have every one of some terms of an inverted index, in the order of their positions.</summary>
internal sealed class TermCursor(int[] rows) : IndexCursor
{
    private int _next;

    public static async ValueTask<IndexCursor?> SeekAsync(IOrderedIndex index, Bytes terms, CancellationToken cancellation)
    {
        HashSet<int>? common = null;
        foreach (var term in IndexTerms.Split(terms).TakeWhile(_ => common is not { Count: 0 }))
        {
            var (found, range) = (new HashSet<int>(), KeyRange.Prefix(term));
            var cursor = index.Overlaps(range) && await index.MayContainAsync(term, cancellation)
                ? index.Seek(range, backward: false)
                : null;
            while (cursor is not null && await cursor.MoveNextAsync(cancellation))
            {
                if (common?.Contains(cursor.Row) ?? true)
                {
                    found.Add(cursor.Row);
                }
            }

            common = found;
        }

        return new TermCursor([.. common!.Order()]);
    }

    public override ValueTask<bool> MoveNextAsync(CancellationToken cancellation)
    {
        var hasMore = _next < rows.Length;
        Row = hasMore ? rows[_next++] : Row;
        return new(hasMore);
    }
}
