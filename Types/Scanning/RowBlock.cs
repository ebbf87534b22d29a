namespace Granary.Types;

/// <summary>
/// Stored rows as a scan meets them. Columns are decoded only when asked for, so that a filter can spare the others.
/// All I/O for the requested columns is done before a block is handed out.
/// </summary>
public abstract class RowBlock
{
    /// <summary>The ordinal of the 64-bit id that a row keeps through updates, merges and moves.</summary>
    public const int RowId = -1;

    /// <summary>The ordinal of a 64-bit hint of where this version of the row is stored. Zero is no hint.</summary>
    public const int Locator = -2;

    public abstract int Count { get; }

    /// <summary>The rows that the snapshot sees, in order; null if it sees all.</summary>
    public abstract int[]? Visible { get; }

    /// <summary>Whether nothing that it decodes outlives it, so that it may be read with a <see cref="Scratch"/>.</summary>
    public virtual bool IsTransient => false;

    /// <summary>All <see cref="Count"/> values of a column that the scan asked for.</summary>
    public abstract Column Read(int ordinal);

    /// <summary>A column's values in some rows, which may spare decoding the others.</summary>
    public virtual Column Take(int ordinal, int[] rows) => Read(ordinal).Take(rows);

    /// <summary>A block whose ordinals are the positions of a batch's columns.</summary>
    public static RowBlock Of(Batch rows) => new Lazy(rows.Count, position => rows.Columns[position]);

    /// <summary>False promises that a column has no NULL here.</summary>
    public virtual bool MayHaveNulls(int ordinal) => true;

    /// <summary>
    /// Finds the visible rows within some of the scan's bounds (null for all rows), if it can do so from summaries and encoded values.
    /// </summary>
    public virtual bool TrySelect(ColumnBound[] bounds, out int[]? rows)
    {
        rows = null;
        return false;
    }

    /// <summary>A block of only the visible rows, perhaps in reverse.</summary>
    public RowBlock Compact(bool backward)
    {
        if (Visible is null && !backward)
        {
            return this;
        }

        int[] rows = [.. Visible ?? Enumerable.Range(0, Count)];
        rows.AsSpan(0, backward ? rows.Length : 0).Reverse();
        return new Lazy(rows.Length, ordinal => Read(ordinal).Take(rows));
    }

    private sealed class Lazy(int count, Func<int, Column> read) : RowBlock
    {
        private readonly Dictionary<int, Column> _columns = [];

        public override int Count => count;

        public override int[]? Visible => null;

        public override Column Read(int ordinal) =>
            _columns.TryGetValue(ordinal, out var column) ? column : _columns[ordinal] = read(ordinal);
    }
}
