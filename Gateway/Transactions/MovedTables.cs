using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;

namespace Granary.Gateway.Transactions;

/// <summary>A catalog in which the tables that have moved since a snapshot are still where that snapshot finds their rows.</summary>
internal sealed class MovedTables
{
    private static readonly ConditionalWeakTable<Catalog, TableDef[]> EverMoved = [];

    private readonly HashSet<long> _oids = [];

    private MovedTables(Catalog newest, long timestamp)
    {
        Newest = Rewound = newest;
        foreach (var table in MovedIn(newest))
        {
            if (Array.Find(table.Former!, store => store.Until > timestamp) is { } former)
            {
                _oids.UnionWith(newest.AncestorsOf(table).Append(table).Select(member => (long)member.Oid));
                Rewound = Rewound.Put(table with
                {
                    StorageId = former.StorageId,
                    Distribution = former.Distribution,
                    Indexes = Array.FindAll(table.Indexes, index => former.IndexOids.Contains(index.Oid)),
                });
            }
        }
    }

    public Catalog Newest { get; }

    public Catalog Rewound { get; }

    /// <summary>Null if no table has ever moved, which costs no allocation.</summary>
    public static MovedTables? Since(long timestamp, Catalog newest) =>
        MovedIn(newest).Length == 0 ? null : new MovedTables(newest, timestamp);

    public static SqlException Conflict() =>
        new(SqlState.SerializationFailure, "could not serialize access due to a concurrent table move");

    /// <summary>Whether this table, or a partition of it, has moved.</summary>
    public bool Contains(long oid) => _oids.Contains(oid);

    private static TableDef[] MovedIn(Catalog catalog) =>
        EverMoved.GetValue(catalog, static found => [.. found.All<TableDef>().Where(table => table.Former is [_, ..])]);
}
