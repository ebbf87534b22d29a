using Granary.Engine.Serialization;

namespace Granary.Engine.Catalogs;

/// <summary>Whole tables that share a shard, and move together.</summary>
public sealed record TablegroupDef : CatalogObject
{
    public required int Shard { get; init; }
}

/// <summary>Where a leaf's rows lay before a move. They are kept for the snapshots from before it, and never written again.</summary>
public sealed record FormerStore(int StorageId, Distribution Distribution, int[] IndexOids)
{
    public const long Uncommitted = 0;

    /// <summary>The timestamp of the move's commit, which the catalog's log fills in.</summary>
    public long Until { get; init; } = Uncommitted;

    /// <summary>Whether a snapshot this old may need it.</summary>
    public bool Outlives(long timestamp) => Until == Uncommitted || Until >= timestamp;
}

/// <summary>A move that is under way. It is in the cluster's catalog, so that it outlasts a crash and holds the horizon back.</summary>
public sealed record MoveDef : SharedObject
{
    public required int DatabaseOid { get; init; }

    /// <summary>Its groups and then its tables, as the catalog has them until the switch.</summary>
    public required CatalogObject[] Before { get; init; }

    /// <summary>The same as they will be. Leaves have their new stores.</summary>
    public required CatalogObject[] After { get; init; }

    /// <summary>For each leaf among them, the snapshot whose rows its new store has.</summary>
    public required Snapshot?[] CopiedAt { get; init; }

    public long RowsCopied { get; init; }

    /// <summary>The transaction that holds its locks, or did last.</summary>
    public long Driver { get; init; }

    /// <summary>The group or table whose grain watches it.</summary>
    public CatalogObject Subject => Before[0];

    public IEnumerable<TableDef> NewLeaves() => After.OfType<TableDef>().Where(table => table.Partitioning is null);

    public bool StartsFrom(Catalog catalog) => Array.TrueForAll(Before, old => catalog.Find<CatalogObject>(old.Oid) is var now
        && (ReferenceEquals(now, old) || (now is not null && TreeCodec.AreEqual(now, old))));
}
