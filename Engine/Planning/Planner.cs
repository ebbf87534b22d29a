using Granary.Engine.Catalogs;
using Granary.Engine.Planning.Placement;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning;

/// <summary>What the planner may do, as the session's settings and isolation level say.</summary>
internal sealed record PlannerOptions(bool UsesIndexes = true, bool PrefersIndexes = false, bool UsesLookups = true, bool PrefersLookups = false, bool UsesMotion = true);

/// <summary>Turns a bound plan into the one that runs. Each rule is one file, and keeps the plan's output as it is.</summary>
internal sealed class Planner(Catalog catalog, ColumnIds columns, Estimator estimator, PlannerOptions options)
{
    public Catalog Catalog { get; } = catalog;

    public ColumnIds Columns { get; } = columns;

    public Estimator Estimator { get; } = estimator;

    public PlannerOptions Options { get; } = options;

    public PlanNode Plan(PlanNode bound) => PlanSimplified(FoldConstants.Apply(bound));

    private PlanNode PlanSimplified(PlanNode plan)
    {
        StackGuard.Check();
        var output = plan.Output();
        plan = new Decorrelate(Columns).Apply(plan);
        plan = PushFilters.Apply(plan);
        plan = PrunePartitions.Apply(plan);
        plan = PruneColumns.Apply(plan, output, Catalog);
        plan = new OrderJoins(this).Apply(plan);
        plan = new AddJoinFilters(this).Apply(plan);
        plan = PruneColumns.Apply(plan, output, Catalog);
        plan = PushLimits.Apply(plan);
        plan = plan.RewriteUp(step => step.MapSubplans(PlanSimplified));
        return new Distributor(this).Apply(plan);
    }
}
