namespace Granary.Types;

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

/// <summary>Why a write changed nothing.</summary>
public abstract record WriteRefusal;

/// <summary>A row to remove is no longer as the snapshot saw it. It cannot happen to rows that the transaction has locked.</summary>
public sealed record RowsChanged : WriteRefusal;

/// <summary>An inserted row repeats a key of a unique index, in the same leaf and shard.</summary>
public sealed record DuplicateKey(int Change, int Row, int IndexOid) : WriteRefusal;

/// <summary>One entry for each row found.</summary>
/// <param name="KeyPositions">Which of the keys it has.</param>
/// <param name="Addresses">Where it is.</param>
/// <param name="States"><see cref="RowState.Unchanged"/> if the snapshot sees it; else who wrote it: <see cref="RowState.Updated"/> or <see
/// cref="RowState.ChangedBySelf"/>.</param>
/// <param name="Rows">All its columns, if they were wanted.</param>
public sealed record KeyMatches(int[] KeyPositions, RowAddresses Addresses, RowState[] States, Batch? Rows);
