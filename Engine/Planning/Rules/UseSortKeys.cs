using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>
/// Reads tables in the order of their sort keys, where that saves a sort, or a large hash table of a join or an aggregate.
/// </summary>
internal sealed class UseSortKeys(Planner planner)
{
    /// <summary>Groups of this many rows span whole ranges, whose summaries are worth more than an order.</summary>
    private const int ManyRows = 2000;

    /// <summary>Chooses merge joins and streaming aggregates within a fragment.</summary>
    public PlanNode Apply(PlanNode plan) => plan.RewriteUp(step => step switch
    {
        Join join => Merging(join) ?? step,
        Aggregate aggregate when aggregate.Keys.All(key => planner.Estimator.Find(key.Value)?.Distinct is not null)
            && Costs.PrefersStreaming(aggregate) => Streaming(aggregate, []) ?? step,
        Limit { Input: Aggregate aggregate } limit when Streaming(aggregate, []) is { } streaming => limit with { Input = streaming },
        _ => step,
    });

    /// <summary>The step's rows in an order, on each shard, if they can be had without sorting.</summary>
    /// <remarks>Unless a limit may end the reading early, a few groups are better hashed, and then sorted.</remarks>
    public PlanNode? InOrder(PlanNode node, SortKey[] keys, bool isLimited = false) => node switch
    {
        _ when !planner.Options.Uses("sort_keys") => null,
        Project project when InOrder(project.Input, SortKey.Map(keys, project.Inline), isLimited) is { } input =>
            project with { Input = input },
        Filter filter when InOrder(filter.Input, keys, isLimited) is { } input => filter with { Input = input },
        Aggregate aggregate when (isLimited || Costs.PrefersStreaming(aggregate))
            && keys.All(key => aggregate.Keys.Any(group => group.Column.SameAs(key.Value.WithoutWidening()))) =>
            Streaming(aggregate, SortKey.Map(keys, new Project(aggregate.Input, aggregate.Keys).Inline)),
        TableScan scan => InOrder(scan, keys),
        _ => null,
    };

    /// <summary>A value's place in the sort key of the scan below, if it has one.</summary>
    private static int PlaceOf(PlanNode node, Expr value) => node switch
    {
        Project project => PlaceOf(project.Input, project.Inline(value)),
        Filter filter => PlaceOf(filter.Input, value),
        TableScan scan => Array.IndexOf(SortedStores.SortKeyOf(scan), SortedStores.ColumnOf(scan, value)?.Ordinal ?? -1),
        _ => -1,
    };

    private TableScan? InOrder(TableScan scan, SortKey[] keys)
    {
        var stored = SortedStores.SortKeyOf(scan);
        if (stored.Length == 0 || scan is not { Order: null, Series: null, Summaries: null, IsShared: false, ByBuckets: false }
            || new ChooseIndexes(planner).UsesIndex(scan))
        {
            return null;
        }

        // A column that the filter fixes has no say in the order.
        var fixedOrdinals = scan.Filter.Conjuncts().Select(term => SortedStores.RestrictionOf(scan, term))
            .Where(limit => limit is { IsEquality: true, IsList: false })
            .Select(limit => SortedStores.ColumnOf(scan, limit!.Subject)?.Ordinal).OfType<int>().ToArray();
        var wanted = keys.Select(key => (Column: SortedStores.ColumnOf(scan, key.Value), key.Order))
            .Where(key => key.Column is null || !fixedOrdinals.Contains(key.Column.Ordinal)).ToArray();
        if (wanted is not [{ Order.Descending: var backward }, ..]
            || !stored.Except(fixedOrdinals).Take(wanted.Length).SequenceEqual(wanted.Select(key => key.Column?.Ordinal ?? -1))
            || !wanted.All(key => key.Order.Descending == backward && (key.Order.NullsFirst == backward || HasNoNulls(key.Column!))))
        {
            return null;
        }

        var read = new SortedRead(Array.IndexOf(stored, wanted[^1].Column!.Ordinal) + 1, backward);
        return scan with { Order = new ScanOrder(read, [.. wanted.Select(key => Array.IndexOf(scan.Columns, key.Column))]) };

        bool HasNoNulls(ScanColumn column) => scan.Leaves.All(leaf => leaf.Table.Columns[leaf.OrdinalOf(column.Ordinal)].NotNull);
    }

    /// <summary>The aggregate over rows that come group by group, with the groups in an order of their first keys.</summary>
    private Aggregate? Streaming(Aggregate aggregate, SortKey[] first)
    {
        var order = first is [var key, ..] ? new SortOrder(key.Order.Descending, key.Order.Descending) : default;
        var others = aggregate.Keys.Select(group => group.Value).Where(value => !first.Any(sorted => sorted.Value.SameAs(value)))
            .OrderBy(value => PlaceOf(aggregate.Input, value)).Select(value => new SortKey(value, order));
        return aggregate is { Keys.Length: > 0, IsStreaming: false, Phase: not AggregatePhase.Final }
            && !(aggregate.Rows * ManyRows < aggregate.Input.Rows && UseSummaries.For(aggregate) is not null)
            && InOrder(aggregate.Input, [.. first, .. others]) is { } input
            ? aggregate with { Input = input, IsStreaming = true }
            : null;
    }

    private Join? Merging(Join join)
    {
        if (join is not { Method: JoinMethod.Hash, IsLateral: false, KeyFilters: [] } || !planner.Options.UsesMergeJoins
            || !Costs.PrefersMerge(join) || join.SplitCondition() is not ([_, ..] equalities, var residual))
        {
            return null;
        }

        Comparison[] keys = [.. equalities.OrderBy(key => PlaceOf(join.Left, key.Left))];
        return InOrder(join.Left, Array.ConvertAll(keys, key => new SortKey(key.Left, default))) is { } left
            && InOrder(join.Right, Array.ConvertAll(keys, key => new SortKey(key.Right, default))) is { } right
            ? join with { Method = JoinMethod.Merge, Left = left, Right = right, Condition = Conditions.All([.. keys, residual]) }
            : null;
    }
}
