using Granary.Storage.Sorting;
using Granary.Storage.Tables;

namespace Granary.Storage.Runs;

/// <summary>The rows of a future run, as columns. Either all have ids, or none has one yet.</summary>
internal sealed class RowBuffer(TableShape shape)
{
    private readonly ColumnBuffer[] _columns = Array.ConvertAll(shape.Columns, column => ColumnBuffer.For(column.Type.Physical));
    private readonly ColumnBuilder<long> _ids = new(0);

    public int Count { get; private set; }

    public long Size => _columns.Sum(column => column.Size) + ((long)Count * sizeof(long));

    public Column<long>? Ids => _ids.Count > 0 ? _ids.Build() : null;

    public void Append(ReadOnlySpan<Column> columns, Column? ids, int count)
    {
        for (var ordinal = 0; ordinal < _columns.Length; ordinal++)
        {
            _columns[ordinal].Append(shape.Columns[ordinal].IsDropped ? shape.Missing(ordinal, count) : columns[ordinal]);
        }

        if (ids is not null)
        {
            _ids.AppendAll(ids);
        }

        Count += count;
    }

    public Batch Build() => new(Array.ConvertAll(_columns, column => column.Build()), Count);

    /// <summary>Each bucket's rows in the order that a run keeps: by the sort key, then by id or else by arrival.</summary>
    public IEnumerable<(int Bucket, int[] Order)> Order()
    {
        var keys = shape.RunOrder.Select(ordinal => shape.Comparable(ordinal, _columns[ordinal].Build()));
        var order = RowSorter.Order(Ids is { } ids ? [.. keys, ids] : [.. keys], Count);
        if (shape.Bucketing.Count == 1)
        {
            return Count == 0 ? [] : [(0, order)];
        }

        var buckets = shape.Bucketing.Of(shape, ordinal => _columns[ordinal].Build(), Count);
        return order.GroupBy(row => buckets[row], (bucket, rows) => (bucket, rows.ToArray()));
    }

    /// <summary>Some rows in an order. If they have no ids, they get consecutive ones, which take no space.</summary>
    public RunRows InOrder(int[] order, Func<int, long> reserveIds)
    {
        var (columns, ids, firstId) = (Build().Columns, Ids, Ids is null ? reserveIds(order.Length) : 0);
        Column Read(int ordinal, RowSpan span) => (ordinal < 0 ? ids : columns[ordinal])?.Take(order.AsSpan(span.Start, span.Count))
            ?? new Column<long>([.. Enumerable.Sequence(firstId + span.Start, firstId + span.End - 1, 1)]);
        return new RunRows(
            order.Length, Size * order.Length / Count, (ordinals, span) => new(Array.ConvertAll(ordinals, ordinal => Read(ordinal, span))));
    }
}
