using Granary.Engine.Plans;

namespace Granary.Engine.Planning;

internal static class MemoryEstimates
{
    private const int RowOverhead = 48;
    private const int ValueBytes = 16;

    /// <summary>About what a plan's sorts, windows, joins and aggregates hold, if nothing spills.</summary>
    public static long HeldBytes(this PlanNode plan) => (long)Math.Min(long.MaxValue / 2, plan.Steps().Sum(step => step switch
    {
        Sort { Top: null } or Window or Aggregate { IsStreaming: false } or Motion => SizeOf(step),
        Join { IsLateral: false, Method: not JoinMethod.Merge } join => SizeOf(join.Right),
        SetDifference set => SizeOf(set.Right),
        _ => 0,
    }));

    private static double SizeOf(PlanNode rows) => rows.Rows * (RowOverhead + (ValueBytes * rows.Output().Length));
}
