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
