using Granary.Storage.Tables;

namespace Granary.Storage.Writes;

/// <summary>Changes to one store. The removals come first; an update removes a row and inserts it with the same id.</summary>
public sealed record StoreChange(TableShape Shape)
{
    public RowAddresses? Removed { get; init; }

    public RowLockMode Lock { get; init; } = RowLockMode.Update;

    /// <summary>Whether the rows were judged and locked in another copy of the table, so that their newest versions are meant.</summary>
    public bool IsLockedElsewhere { get; init; }

    public RowPlace[]? MovedTo { get; init; }

    public Batch? Inserted { get; init; }

    public long[]? InsertedIds { get; init; }

    /// <summary>The inserted rows' keys, for each of the shape's indexes.</summary>
    public IndexEntries[] Entries { get; init; } = [];
}

/// <summary>Whole keys to look for among a store's newest rows.</summary>
public sealed record StoreProbe(TableShape Shape, int IndexOid, Column<Bytes> Keys, RowLockMode? Lock, bool WantsRows);

/// <summary>A call's result, or why it has none yet.</summary>
public readonly record struct Attempt<T>(T Value, Blocked? Blocked = null);
