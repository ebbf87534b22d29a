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

    /// <summary>Forgets a table that was dropped.</summary>
    Task Delete();
}
