namespace Granary.Types;

/// <summary>Immutable rows as columns of one length. It may have rows and no columns.</summary>
public sealed class Batch(Column[] columns, int count)
{
    /// <summary>
    /// The rows that a producer aims for: enough to hide the cost of a call, few enough to stay in the processor's cache.
    /// </summary>
    public const int PreferredRows = 2048;

    /// <summary>One row of no columns: the input of an expression that reads none.</summary>
    public static Batch Unit { get; } = new([], 1);

    public Column[] Columns { get; } = columns;

    public int Count { get; } = count;

    public static Batch Concat(IReadOnlyList<Batch> parts)
    {
        if (parts.Count == 1)
        {
            return parts[0];
        }

        var columns = new Column[parts[0].Columns.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = Column.Concat([.. parts.Select(part => part.Columns[i])]);
        }

        return new Batch(columns, parts.Sum(part => part.Count));
    }

    public Batch Take(ReadOnlySpan<int> rows)
    {
        var taken = new Column[Columns.Length];
        for (var i = 0; i < taken.Length; i++)
        {
            taken[i] = Columns[i].Take(rows);
        }

        return new Batch(taken, rows.Length);
    }

    public Batch Slice(int start, int count) =>
        count == Count ? this : new Batch(Array.ConvertAll(Columns, column => column.Slice(start, count)), count);

    /// <summary>The same rows with only the columns at these positions.</summary>
    public Batch Select(ReadOnlySpan<int> positions)
    {
        var selected = new Column[positions.Length];
        for (var i = 0; i < selected.Length; i++)
        {
            selected[i] = Columns[positions[i]];
        }

        return new Batch(selected, Count);
    }

    public long EstimateSize() => Columns.Sum(column => column.EstimateSize());
}
