using Granary.Engine.Plans;

namespace Granary.Engine.Catalogs;

/// <summary>Something that DDL makes. Objects are immutable: a change is a new record with the same oid.</summary>
public abstract record CatalogObject
{
    /// <summary>The first oid of users' objects; those below are built in.</summary>
    public const int FirstUserOid = 16384;

    public required int Oid { get; init; }

    public required string Name { get; init; }

    public int Owner { get; init; } = RoleDef.SuperuserOid;

    /// <summary>Who may do what with it; null while that is the default for its kind.</summary>
    public AclEntry[]? Acl { get; init; }

    public string? Comment { get; init; }
}

/// <summary>An object that belongs to the cluster's catalog, not to a database's.</summary>
public abstract record SharedObject : CatalogObject;

public sealed record TablespaceDef : SharedObject
{
    public required string Location { get; init; }

    /// <summary>Counts the changes of its options.</summary>
    public int Revision { get; init; }

    /// <summary>Storage's name for it once its address has changed, so that what awaits deletion is deleted at the old one.</summary>
    public int? StoreId { get; init; }

    public IReadOnlyDictionary<string, string> Options { get; init; } = new Dictionary<string, string>();
}

/// <summary>A value given by ALTER SYSTEM.</summary>
public sealed record SystemSettingDef : SharedObject
{
    public required string Value { get; init; }
}

/// <summary>The cluster's shards, and the map of slots that new tables take.</summary>
public sealed record TopologyDef : SharedObject
{
    public required SlotMap Slots { get; init; }

    /// <summary>The shard that is still being given the replicated tables, or zero.</summary>
    public int Joining { get; init; }

    /// <summary>The shards that have no slots any more, and may still have rows.</summary>
    public int[]? Draining { get; init; }

    /// <summary>Keeps the number of a drained shard from being given again.</summary>
    public int HighestShard { get; init; }

    public bool IsReshaping => Joining != 0 || Draining is [_, ..];

    /// <summary>Drained shards too, which may still hold rows for old snapshots.</summary>
    public IEnumerable<int> EveryShardEver() => Enumerable.Range(1, Math.Max(HighestShard, AllShards()[^1]));

    public int[] AllShards() => [.. Slots.Shards().Concat(Draining ?? []).Order()];
}

public sealed record SchemaDef : CatalogObject
{
    public const int CatalogOid = 11;
    public const int PublicOid = 2200;

    /// <summary>Where its HEAP tables live unless they say otherwise.</summary>
    public int HomeShard { get; init; } = 1;

    /// <summary>For a temporary schema, the session that it belongs to; otherwise zero.</summary>
    public int ProcessId { get; init; }
}

public sealed record ExtensionDef : CatalogObject
{
    public required int SchemaOid { get; init; }

    public required string Version { get; init; }
}

/// <summary>An item of <c>WITH (…)</c>, as <c>reloptions</c> shows it.</summary>
public sealed record RelationOption(string Name, string Value);

/// <summary>An object whose name is unique among its kind in a schema.</summary>
public abstract record SchemaObject : CatalogObject
{
    public required int SchemaOid { get; init; }
}

/// <summary>An entry of <c>pg_class</c>. All kinds of relation share one namespace.</summary>
public abstract record Relation : SchemaObject
{
    /// <summary>A column's position here is its ordinal, which never changes: a dropped column keeps its place.</summary>
    public ColumnDef[] Columns { get; init; } = [];

    public RelationOption[] Options { get; init; } = [];

    public ColumnAcl[] ColumnAcls { get; init; } = [];

    public bool IsTemporary { get; init; }

    /// <summary>Only shown: such a relation is as durable as any other.</summary>
    public bool IsUnlogged { get; init; }

    /// <summary>The ordinal of the column with this name, or -1.</summary>
    public int FindColumn(string name) => Array.FindIndex(Columns, column => !column.IsDropped && column.Name == name);

    public IEnumerable<int> LiveOrdinals() => Enumerable.Range(0, Columns.Length).Where(ordinal => !Columns[ordinal].IsDropped);
}

public sealed record SequenceDef : Relation
{
    /// <summary>What a query of a sequence reads.</summary>
    public static readonly ColumnDef[] StateColumns =
        [new("last_value", BuiltinTypes.BigInt), new("log_cnt", BuiltinTypes.BigInt), new("is_called", BuiltinTypes.Boolean)];

    public required SqlType Type { get; init; }

    public long Start { get; init; } = 1;

    public long Increment { get; init; } = 1;

    public long Minimum { get; init; } = 1;

    public long Maximum { get; init; } = long.MaxValue;

    public bool Cycles { get; init; }

    /// <summary>Names the counter. RESTART takes a new one, which starts at <see cref="First"/>, so that it can be rolled back.</summary>
    public required int CounterId { get; init; }

    public long First { get; init; } = 1;

    /// <summary>Only shown: sessions never keep values for themselves.</summary>
    public long Cache { get; init; } = 1;

    /// <summary>The table with whose column it is dropped, or zero.</summary>
    public int TableOid { get; init; }

    public int ColumnOrdinal { get; init; }
}
