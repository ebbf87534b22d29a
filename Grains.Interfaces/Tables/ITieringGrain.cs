using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Orleans.Concurrency;

namespace Granary.Grains.Interfaces.Tables;

/// <summary>A tablespace, by its oid. It moves the runs of all databases there as their tables' policies say.</summary>
[Repeatable]
public interface ITieringGrain : IGrainWithIntegerKey
{
    /// <summary>Checks the options of a tablespace that may not be committed yet, and makes its folder.</summary>
    Task Prepare(TablespaceDef tablespace);

    /// <summary>Says that the cluster's catalog has changed: the settings, or the tablespace itself.</summary>
    [OneWay]
    Task Reconfigure();

    /// <summary>The move that is running, and those that failed in the latest probe.</summary>
    Task<BackgroundJob[]> ListJobs();

    [ResponseTimeout(Timeouts.Long)]
    Task<JunkObject[]> FindJunk();

    [ResponseTimeout(Timeouts.Long)]
    Task<int> CleanJunk(TimeSpan age);
}

/// <summary>A leaf, with the job that its policy would give now, if any.</summary>
public sealed record TierQuestion(TableDef Leaf, DegradeJob? Policy);
