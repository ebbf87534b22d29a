using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Drops the partitions that constants rule out. The scan drops more when it starts, by the values known only then.</summary>
internal static class PrunePartitions
{
    public static PlanNode Apply(PlanNode plan) => plan.RewriteUp(step =>
    {
        if (step is not TableScan { Table.Partitioning: not null } scan)
        {
            return step;
        }

        var limits = new ColumnRanges(scan, restriction => restriction.Value is Constant);
        var ranges = Evaluator.Now(limits.EvaluateAsync(RunContext.Detached(FormatSettings.Default)));
        var leaves = Array.FindAll(scan.Leaves, leaf => ColumnRanges.MayHoldRows(leaf, ranges));
        return leaves.Length == 0 ? new ValuesScan(scan.Output(), []) : scan with { Leaves = leaves };
    });
}
