namespace Granary.Engine.Transactions;

/// <summary>PostgreSQL's table lock modes, weakest first, with its conflicts.</summary>
public enum LockMode
{
    AccessShare,
    RowShare,
    RowExclusive,
    ShareUpdateExclusive,
    Share,
    ShareRowExclusive,
    Exclusive,
    AccessExclusive,
}

public enum LockSpace
{
    /// <summary>A table, or any other catalog object, by oid.</summary>
    Object,

    /// <summary>The hash of a name that DDL is about to take.</summary>
    Name,
    Advisory,

    /// <summary>An advisory lock named by two 32-bit keys.</summary>
    AdvisoryPair,
}

/// <summary>Something to lock, cluster-wide. <paramref name="DatabaseOid"/> is zero for shared objects.</summary>
public readonly record struct LockTag(LockSpace Space, int DatabaseOid, long Key);
