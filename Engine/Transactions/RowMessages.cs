using Granary.Engine.Catalogs;

namespace Granary.Engine.Transactions;

/// <summary>Sees what committed at or before <paramref name="Timestamp"/>, and its own transaction's earlier commands.</summary>
public readonly record struct Snapshot(long Timestamp, long Transaction, int Command);

/// <summary>Versions of rows, by their <see cref="RowBlock.RowId"/> and <see cref="RowBlock.Locator"/>.</summary>
public sealed record RowAddresses(long[] Ids, long[] Locators);

/// <summary>A leaf table's share on one shard.</summary>
public readonly record struct RowPlace(int TableOid, int Shard);

public enum RowState : byte
{
    /// <summary>Locked, and still as the snapshot saw it.</summary>
    Unchanged,

    /// <summary>Locked, but another transaction committed a newer version.</summary>
    Updated,
    Deleted,

    /// <summary>Another transaction moved it to another shard or partition, where it has the same id. It is not locked.</summary>
    Moved,

    /// <summary>This transaction changed or deleted it since the snapshot.</summary>
    ChangedBySelf,

    /// <summary>Another transaction holds it, and the caller would not wait.</summary>
    Skipped,
}

/// <summary>The outcome of locking rows.</summary>
/// <param name="States">One for each row.</param>
/// <param name="Locators">One for each row: where its newest version is.</param>
/// <param name="Newer">All columns of the rows that are <see cref="RowState.Updated"/>, in order.</param>
/// <param name="MovedTo">The places of the rows that are <see cref="RowState.Moved"/>, in order.</param>
public sealed record LockedRows(RowState[] States, long[] Locators, Batch? Newer, RowPlace[] MovedTo);

/// <summary>Changes to a leaf table on one shard. The removals come first; an update removes a row and inserts it with the same id.</summary>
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

/// <summary>Why a write changed nothing.</summary>
public abstract record WriteRefusal;

/// <summary>A row to remove is no longer as the snapshot saw it. It cannot happen to rows that the transaction has locked.</summary>
public sealed record RowsChanged : WriteRefusal;

/// <summary>An inserted row repeats a key of a unique index, in the same leaf and shard.</summary>
public sealed record DuplicateKey(int Change, int Row, int IndexOid) : WriteRefusal;

/// <summary>
/// Looks for whole index keys among the newest rows, whatever the snapshot, and waits for any other transaction that is inserting
/// or removing such a key. With <paramref name="Lock"/>, it locks what it finds.
/// </summary>
public sealed record KeyProbe(TableDef Table, int IndexOid, Column<Bytes> Keys, RowLockMode? Lock, bool WantsRows);

/// <summary>One entry for each row found.</summary>
/// <param name="KeyPositions">Which of the keys it has.</param>
/// <param name="Addresses">Where it is.</param>
/// <param name="States"><see cref="RowState.Unchanged"/> if the snapshot sees it; else who wrote it: <see cref="RowState.Updated"/> or <see cref="RowState.ChangedBySelf"/>.</param>
/// <param name="Rows">All its columns, if they were wanted.</param>
public sealed record KeyMatches(int[] KeyPositions, RowAddresses Addresses, RowState[] States, Batch? Rows);
