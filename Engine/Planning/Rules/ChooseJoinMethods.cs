using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// A join with equalities hashes, unless the session has turned that off; then it merges sorted inputs, or else tries every pair.
/// </summary>
internal sealed class ChooseJoinMethods(PlannerOptions options)
{
    public PlanNode Apply(PlanNode plan) => options.UsesHashJoins ? plan : plan.RewriteUp(step =>
    {
        if (step is not Join { IsLateral: false, IsLookup: false } join || join.SplitCondition().Keys is not [_, ..] keys)
        {
            return step;
        }

        return options.UsesMergeJoins
            ? join with
            {
                Method = JoinMethod.Merge,
                Left = new Sort(join.Left, Array.ConvertAll(keys, key => new SortKey(key.Left, default))) { Rows = join.Left.Rows },
                Right = new Sort(join.Right, Array.ConvertAll(keys, key => new SortKey(key.Right, default))) { Rows = join.Right.Rows },
            }
            : options.UsesNestedLoops ? join with { Method = JoinMethod.NestedLoop } : join;
    });
}
