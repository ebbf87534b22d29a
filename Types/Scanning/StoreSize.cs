namespace Granary.Types;

/// <summary>The size on one shard of an index of a leaf, or for oid zero of its rows.</summary>
/// <param name="Rows">The leaf's.</param>
public readonly record struct StoreSize(int IndexOid, long Bytes, long Rows);
