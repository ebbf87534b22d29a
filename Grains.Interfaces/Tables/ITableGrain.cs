using Granary.Engine.Catalogs;
using Granary.Engine.Statistics;
using Granary.Engine.Transactions;

namespace Granary.Grains.Interfaces.Tables;

/// <summary>A table with all its partitions, by the oid of its root: what is known of it across shards.</summary>
[Repeatable]
public interface ITableGrain : IGrainWithIntegerKey
{
    /// <summary>A replicated table's rows count once.</summary>
    Task<long> EstimateRows(TableDef[] leaves);

    Task<RunSummary[]> ListRuns(TableDef[] leaves);

    /// <summary>Statistics are kept by the oid of the table or partition that was sampled.</summary>
    Task<TableStatistics?> ReadStatistics();

    Task WriteStatistics(TableStatistics statistics);

    /// <summary>Has the table sampled if its statistics no longer fit its size. Cold rows are sampled only on request.</summary>
    /// <remarks>The state of a continuous view is also compacted.</remarks>
    Task NoteResized(TableDef[] leaves);

    /// <summary>Applies the table's partition policy soon, and then at each probe.</summary>
    Task WatchPolicy();

    /// <summary>Sees to it that the table's move is finished, or given up, whatever becomes of the session that began it.</summary>
    Task WatchMoves();

    /// <summary>Forgets a table that was dropped.</summary>
    Task Delete();
}

public static class TableGrains
{
    /// <summary>A database that was copied from a template has the template's oids, so the key holds the database's too.</summary>
    public static ITableGrain Table(this IGrainFactory grains, int databaseOid, int oid) =>
        grains.GetGrain<ITableGrain>(((long)databaseOid << 32) | (uint)oid);
}
