using Granary.Engine.Expressions;

namespace Granary.Engine.Catalogs;

/// <summary>
/// A table or a partition. Only one without <see cref="Partitioning"/>, a leaf, holds rows. A partition has its own copy of its
/// parent's columns (matched by name), checks, foreign keys and indexes. In every expression here a
/// <see cref="ColumnRef"/>'s id is the column's ordinal.
/// </summary>
public sealed record TableDef : Relation
{
    /// <summary>Names the stored rows on every shard. TRUNCATE and rewrites take a new one, so that they can be rolled back.</summary>
    public required int StorageId { get; init; }

    public required Distribution Distribution { get; init; }

    /// <summary>The stores that moves have left behind, oldest first.</summary>
    public FormerStore[]? Former { get; init; }

    /// <summary>The group with which it moves, or zero.</summary>
    public int TablegroupOid { get; init; }

    public TableLayout Layout { get; init; } = new();

    public TieringPolicy? Tiering { get; init; }

    public PartitionScheme? Partitioning { get; init; }

    public PartitionPolicy? Policy { get; init; }

    /// <summary>The continuous view whose partial results it holds, or zero.</summary>
    public int StateOfViewOid { get; init; }

    /// <summary>The table of which this is a partition, or zero.</summary>
    public int ParentOid { get; init; }

    public PartitionBound? Bound { get; init; }

    /// <summary>For a materialized view: its query.</summary>
    public ViewDef? Materializes { get; init; }

    public bool IsUnpopulated { get; init; }

    public bool HasRowSecurity { get; init; }

    /// <summary>Whether its policies hold for its owner too.</summary>
    public bool ForcesRowSecurity { get; init; }

    public IndexDef[] Indexes { get; init; } = [];

    public CheckDef[] Checks { get; init; } = [];

    public ForeignKeyDef[] ForeignKeys { get; init; } = [];

    /// <summary>For storing rows that are known to obey their unique keys.</summary>
    public TableDef WithoutKeyChecks() =>
        this with { Indexes = Array.ConvertAll(Indexes, index => index with { Deferral = Deferral.InitiallyDeferred }) };
}

public enum TableEngine
{
    Heap,
    AoRow,
    AoColumn,
    Mars2,
    Mars3,
}

/// <summary>How a table's runs are written.</summary>
public sealed record TableLayout
{
    public TableEngine Engine { get; init; }

    public Compression Compression { get; init; }

    public int CompressionLevel { get; init; } = 1;

    public int RangeRows { get; init; } = 1200;

    public int RowStoreMegabytes { get; init; } = 64;

    /// <summary>The ordinals by which column runs are sorted.</summary>
    public int[] SortKey { get; init; } = [];

    public bool IsColumnar => Engine is TableEngine.AoColumn or TableEngine.Mars2 or TableEngine.Mars3;
}

/// <summary>Where cold runs go, and when. Without an interval, moves are manual and <paramref name="TimeColumn"/> may be -1.</summary>
public sealed record TieringPolicy(int TablespaceOid, Interval? Interval, int TimeColumn);

/// <summary>A check or a foreign key. Primary keys and unique constraints are indexes.</summary>
public abstract record ConstraintDef(int Oid, string Name)
{
    /// <summary>The parent table's constraint of which this is a partition's copy, or zero.</summary>
    public int InheritedFrom { get; init; }

    /// <summary>False if it was added NOT VALID: new rows obey it, and older ones may not.</summary>
    public bool IsValid { get; init; } = true;

    public string? Comment { get; init; }
}

public sealed record CheckDef(int Oid, string Name, Expr Condition) : ConstraintDef(Oid, Name)
{
    public bool NoInherit { get; init; }
}

public enum ReferentialAction
{
    NoAction,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}

public enum Deferral
{
    NotDeferrable,
    InitiallyImmediate,
    InitiallyDeferred,
}

/// <summary>
/// <paramref name="Columns"/> match, one for one, <paramref name="ParentColumns"/>, which a unique index of the parent covers.
/// </summary>
public sealed record ForeignKeyDef(int Oid, string Name, int[] Columns, int ParentOid, int[] ParentColumns, int ParentIndexOid)
    : ConstraintDef(Oid, Name)
{
    public bool MatchFull { get; init; }

    public ReferentialAction OnUpdate { get; init; }

    public ReferentialAction OnDelete { get; init; }

    /// <summary>The columns that ON DELETE SET NULL or SET DEFAULT sets, if not all.</summary>
    public int[]? DeleteSetColumns { get; init; }

    public Deferral Deferral { get; init; }
}
