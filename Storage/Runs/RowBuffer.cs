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

    /// <summary>The rows in the order that a run keeps: by the sort key, then by id or else by arrival.</summary>
    public int[] Order()
    {
        var keys = shape.SortKey.Where(ordinal => shape.IsColumnar && !shape.Columns[ordinal].IsDropped).Select(Comparable);
        return RowSorter.Order(Ids is { } ids ? [.. keys, ids] : [.. keys], Count);
    }

    private Column Comparable(int ordinal)
    {
        var (type, values) = (shape.Columns[ordinal].Type, _columns[ordinal].Build());
        return values is DictionaryColumn coded ? coded.WithDictionary(type.ToComparable(coded.Dictionary)) : type.ToComparable(values);
    }
}
