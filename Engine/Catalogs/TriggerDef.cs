using Granary.Engine.Expressions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Catalogs;

/// <summary>A trigger of a table or a view. A partitioned table's row triggers also serve its partitions, which have no copies.</summary>
public sealed record TriggerDef : CatalogObject
{
    public required int RelationOid { get; init; }

    public required int RoutineOid { get; init; }

    public TriggerTiming Timing { get; init; }

    public TriggerEvents Events { get; init; }

    public bool ForEachRow { get; init; }

    /// <summary>The ordinals of UPDATE OF.</summary>
    public int[] Columns { get; init; } = [];

    /// <summary>It reads a column of OLD under twice its ordinal, and of NEW under one more.</summary>
    public Expr? When { get; init; }

    public string[] Arguments { get; init; } = [];

    public string? OldTable { get; init; }

    public string? NewTable { get; init; }

    public bool IsConstraint { get; init; }

    public Deferral Deferral { get; init; }

    public TriggerFiring Firing { get; init; } = TriggerFiring.Origin;
}
