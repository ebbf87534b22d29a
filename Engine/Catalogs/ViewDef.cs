namespace Granary.Engine.Catalogs;

public enum ViewCheckOption
{
    None,
    Local,
    Cascaded,
}

/// <summary>A view. Its query is bound again at each use, with every relation name meaning what it meant when the view was made.</summary>
public sealed record ViewDef : Relation
{
    public required string Query { get; init; }

    /// <summary>For each relation name in the query, by its position in the text, what it named.</summary>
    public ViewSource[] Sources { get; init; } = [];

    /// <summary>The oids of the routines that it calls.</summary>
    public int[] Routines { get; init; } = [];

    /// <summary>The oids of the primary keys that its GROUP BY relies on.</summary>
    public int[] GroupingKeys { get; init; } = [];

    /// <summary>The oids of the schemas in which it finds functions and types, whatever its reader's search path is.</summary>
    public int[]? SearchPath { get; init; }

    public ViewCheckOption CheckOption { get; init; }

    public ContinuousDef? Continuous { get; init; }
}

/// <summary>
/// A relation that a view reads, with its column names as they were: null for one dropped, and none for those added since.
/// </summary>
public sealed record ViewSource(int Position, int Oid, string?[] ColumnNames, int[] UsedOrdinals);
