using Granary.Storage.Sorting;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>Reads versions from any segments, in any order.</summary>
internal static class RowFetch
{
    public static async ValueTask<RowBlock> BlockAsync(TableShape shape, int[] ordinals, List<RowRef> rows, CancellationToken cancellation)
    {
        var stored = ordinals.Contains(RowBlock.Locator) ? Array.FindAll(ordinals, ordinal => ordinal != RowBlock.Locator) : ordinals;
        var locators = new long[rows.Count];
        for (var i = 0; i < locators.Length; i++)
        {
            locators[i] = rows[i].Locator;
        }

        return new FetchedBlock(stored, stored.Length == 0 ? [] : await TakeAsync(shape, stored, rows, locators, cancellation), locators);
    }

    /// <summary>All the table's columns; null for no rows.</summary>
    public static async ValueTask<Batch?> WholeRowsAsync(TableShape shape, List<RowRef> rows, CancellationToken cancellation) =>
        rows.Count == 0
            ? null
            : new Batch(
                Array.ConvertAll(shape.AllOrdinals, (await BlockAsync(shape, shape.AllOrdinals, rows, cancellation)).Read), rows.Count);

    private static async ValueTask<Column[]> TakeAsync(
        TableShape shape, int[] ordinals, List<RowRef> rows, long[] locators, CancellationToken cancellation)
    {
        if (rows is [var only])
        {
            return await only.Segment.TakeAsync(shape, ordinals, [only.Row], cancellation);
        }

        var order = Enumerable.Range(0, rows.Count).ToArray();
        Array.Sort([.. locators], order);
        var parts = new List<Batch>();
        for (int start = 0, end = 0; start < order.Length; start = end)
        {
            var segment = rows[order[start]].Segment;
            while (end < order.Length && rows[order[end]].Segment == segment)
            {
                end++;
            }

            var positions = Array.ConvertAll(order[start..end], i => rows[i].Row);
            parts.Add(new Batch(await segment.TakeAsync(shape, ordinals, positions, cancellation), positions.Length));
        }

        return Batch.Concat(parts).Take(RowSorter.Invert(order)).Columns;
    }
}

/// <summary>Rows that are decoded already, and all visible.</summary>
internal sealed class FetchedBlock(int[] ordinals, Column[] columns, long[] locators) : RowBlock
{
    public override int Count => locators.Length;

    public override int[]? Visible => null;

    public override Column Read(int ordinal) => ordinal == Locator ? new Column<long>(locators) : columns[Array.IndexOf(ordinals, ordinal)];
}
