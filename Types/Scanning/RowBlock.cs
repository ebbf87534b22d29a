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

    /// <summary>All <see cref="Count"/> values of a column that the scan asked for.</summary>
    public abstract Column Read(int ordinal);
}
