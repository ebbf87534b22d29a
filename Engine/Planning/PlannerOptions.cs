using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;

namespace Granary.Engine.Planning;

/// <summary>What the planner may do, as the session's settings and isolation level say.</summary>
internal sealed class PlannerOptions(ISession session)
{
    private const int PageBytes = 8192;

    private readonly string[] _disabledRules = session.Settings.Get(PlannerSettings.DisabledRules)
        .Split(',', StringSplitOptions.TrimEntries);

    public CancellationToken Cancellation { get; } = session.Cancellation;

    public bool UsesIndexes { get; } = session.Settings.Get(PlannerSettings.EnableIndexScan);

    public bool UsesTableScans { get; } = session.Settings.Get(PlannerSettings.EnableSeqScan);

    public bool UsesNestedLoops { get; } = session.Settings.Get(PlannerSettings.EnableNestedLoop);

    public bool UsesHashJoins { get; } = session.Settings.Get(PlannerSettings.EnableHashJoin);

    public bool UsesMergeJoins { get; } = session.Settings.Get(PlannerSettings.EnableMergeJoin);

    /// <summary>The gateway must know every shard that a serializable transaction reads.</summary>
    public bool UsesMotion => Uses("motion");

    /// <summary>The workers that may share the scan of one shard.</summary>
    public int MostWorkers { get; } = session.Settings.Get(PlannerSettings.EnableParallelRemoteScan)
        ? (int)session.Settings.Get(PlannerSettings.MaxParallelWorkersPerGather)
        : 0;

    public bool UsesBuckets { get; } = session.Settings.Get(PlannerSettings.EnableBucketParallelMode);

    public long LeastParallelBytes { get; } = session.Settings.Get(PlannerSettings.MinParallelTableScanSize) * PageBytes;

    public bool Uses(string rule) => !_disabledRules.Contains(rule);
}
