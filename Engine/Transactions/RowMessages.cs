using Granary.Engine.Catalogs;

namespace Granary.Engine.Transactions;

/// <summary>
/// Changes to a leaf table on one shard. The removals come first; an update removes a row and inserts it with the same id.
/// </summary>
public sealed record TableChange(TableDef Table)
{
    public RowAddresses? Removed { get; init; }

    /// <summary>The lock that the removal takes: <see cref="RowLockMode.NoKeyUpdate"/> for an update that changes no key.</summary>
    public RowLockMode Lock { get; init; } = RowLockMode.Update;

    /// <summary>For each removed row, where it went, or the default if it did not go elsewhere.</summary>
    public RowPlace[]? MovedTo { get; init; }

    /// <summary>One column for each of the table's, dropped ones too.</summary>
    public Batch? Inserted { get; init; }

    /// <summary>The ids of the inserted rows; without them the shard gives new ones.</summary>
    public long[]? InsertedIds { get; init; }
}

/// <summary>
/// Looks for whole index keys among the newest rows, whatever the snapshot, and waits for any other transaction that is inserting
/// or removing such a key. With <paramref name="Lock"/>, it locks what it finds.
/// </summary>
public sealed record KeyProbe(TableDef Table, int IndexOid, Column<Bytes> Keys, RowLockMode? Lock, bool WantsRows);
