using Granary.Engine.Catalogs;
using Granary.Engine.Planning.Placement;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning;

/// <summary>Turns a bound plan into the one that runs. Each rule is one file, and keeps the plan's rows as they are.</summary>
internal sealed class Planner(Catalog catalog, ColumnIds columns, Estimator estimator, PlannerOptions options)
{
    public ColumnIds Columns { get; } = columns;

    public Estimator Estimator { get; } = estimator;

    public PlannerOptions Options { get; } = options;

    public PlanNode Plan(PlanNode bound) =>
        PlanFolded(Options.Uses("fold_constants") ? new FoldConstants(Options.Cancellation).Apply(bound) : bound);

    private PlanNode PlanFolded(PlanNode plan)
    {
        StackGuard.Check();
        var output = plan.Output();
        (string Name, Func<PlanNode, PlanNode> Apply)[] rules =
        [
            ("decorrelate", new Decorrelate(Columns).Apply),
            ("push_filters", PushFilters.Apply),
            ("prune_partitions", PrunePartitions.Apply),
            ("prune_columns", wide => PruneColumns.Apply(wide, output, catalog)),
            ("order_joins", new OrderJoins(Estimator).Apply),
            ("join_filters", new AddJoinFilters(this).Apply),
            ("join_methods", new ChooseJoinMethods(Options).Apply),
            ("prune_columns", wide => PruneColumns.Apply(wide, output, catalog)),
            ("key_system_scans", KeySystemScans.Apply),
            ("push_limits", PushLimits.Apply),
            ("series_ends", new ReadSeriesEnds(this).Apply),
        ];
        plan = rules.Where(rule => Options.Uses(rule.Name)).Aggregate(plan, (current, rule) => rule.Apply(current));
        return new Distributor(this).Apply(
            plan.Keep(output).RewriteUp(step => step is SecurityBarrier barrier ? barrier.Input : step.MapSubplans(PlanFolded)));
    }
}
