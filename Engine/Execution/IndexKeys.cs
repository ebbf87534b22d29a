using Granary.Engine.Catalogs;

namespace Granary.Engine.Execution;

/// <summary>The keys of some rows in one index.</summary>
/// <param name="Keys">NULL for a row that a partial index leaves out.</param>
/// <param name="Exempt">True for a key with a NULL part, which equals no other; null if there is none.</param>
public sealed record IndexKeys(Column<Bytes> Keys, bool[]? Exempt)
{
    /// <summary>Computes the keys of rows that have one column for each of the table's.</summary>
    public static IndexKeys Compute(IndexDef index, Batch rows)
    {
        var parts = Array.ConvertAll(index.Parts, part => part.Expression is Expressions.ColumnRef column
            ? column.Type.ToComparable(rows.Columns[column.Id])
            : throw SqlException.NotSupported("an index on an expression"));
        var keys = KeyEncoder.Encode(parts, Array.ConvertAll(index.Parts, part => part.Order), rows.Count);
        return new IndexKeys(keys, index.NullsNotDistinct ? null : AnyNull(parts, rows.Count));
    }

    private static bool[]? AnyNull(Column[] parts, int count)
    {
        bool[]? nulls = null;
        foreach (var part in parts.Where(part => part.MayHaveNulls))
        {
            nulls ??= new bool[count];
            for (var row = 0; row < count; row++)
            {
                nulls[row] |= part.IsNull(row);
            }
        }

        return nulls;
    }
}
