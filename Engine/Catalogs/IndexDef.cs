using Granary.Engine.Expressions;

namespace Granary.Engine.Catalogs;

public sealed record IndexPart(Expr Expression, SortOrder Order);

public enum IndexConstraint
{
    None,
    Unique,
    PrimaryKey,
}

/// <summary>An ordered index. It is stored inside its <see cref="TableDef"/>, and the catalog also finds it by name and oid.</summary>
public sealed record IndexDef : Relation
{
    public required int TableOid { get; init; }

    public required IndexPart[] Parts { get; init; }

    public string Method { get; init; } = "btree";

    /// <summary>Whether it finds rows by what their values contain, and has no order.</summary>
    public bool IsInverted => Method == "gin";

    /// <summary>Whether it has no entries, and is served by the least and greatest values that runs keep for each range.</summary>
    public bool IsSparse { get; init; }

    public int[] Included { get; init; } = [];

    public Expr? Predicate { get; init; }

    public bool IsUnique { get; init; }

    public bool NullsNotDistinct { get; init; }

    public IndexConstraint Constraint { get; init; }

    /// <summary>Shards enforce a unique index only if it is not deferrable; otherwise the gateway checks it later.</summary>
    public Deferral Deferral { get; init; }

    /// <summary>False while it is built concurrently: writers keep it, and the planner ignores it.</summary>
    public bool IsValid { get; init; } = true;

    /// <summary>The parent table's index of which this is a partition's share, or zero.</summary>
    public int ParentIndexOid { get; init; }

    public string? ConstraintComment { get; init; }
}
