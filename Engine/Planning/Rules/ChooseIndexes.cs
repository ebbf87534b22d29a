using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Picks an index for each leaf of a scan: to find rows, or to give them in the order that a sort asks for.</summary>
internal sealed class ChooseIndexes(Planner planner)
{
    /// <summary>Statistics say nothing of what documents and arrays contain, so an inverted index is taken to leave few rows.</summary>
    private const double ContainedShare = 0.001;

    /// <summary>Whether some index has this value as a part, after only parts that the filter fixes.</summary>
    public static bool CanLookUp(TableScan scan, Expr value)
    {
        var probe = new InKeys(value, Constant.True) { IsFew = true };
        var probed = scan with { Filter = Conditions.All([scan.Filter, probe]) };
        return scan.Leaves.All(leaf =>
            Candidates(probed, leaf).Any(access => access.Conditions.Any(conditions => conditions.Contains(probe))));
    }

    public bool UsesIndex(TableScan scan) => planner.Options.UsesIndexes && scan.Leaves.Any(leaf => Best(scan, leaf) is not null);

    public PlanNode Apply(PlanNode plan) => !planner.Options.UsesIndexes ? plan : plan.RewriteUp(step => step switch
    {
        TableScan { IsShared: false, ByBuckets: false, Order: null, Series: null } scan => scan with
        {
            Leaves = Array.ConvertAll(scan.Leaves, leaf => leaf with { Access = Best(scan, leaf), Sparse = Sparse(scan, leaf) }),
        },
        Sort sort when InOrder(sort.Input, sort.Keys, sort.StartsFast) is { } ordered =>
            sort.Top is null ? ordered : new Limit(ordered, sort.Top, null, []) { Rows = sort.Rows },
        _ => step,
    });

    /// <summary>A sparse index on a column by which the scan skips ranges.</summary>
    private static IndexDef? Sparse(TableScan scan, ScanLeaf leaf) => Array.Find(leaf.Table.Indexes, index => index.IsSparse
        && scan.Filter.Conjuncts().Any(term => SortedStores.RestrictionOf(scan, term) is { } limit
            && index.Parts.Any(part => limit.Subject.SameAs(Over(scan, leaf, part.Expression)))));

    private static IEnumerable<IndexAccess> Candidates(TableScan scan, ScanLeaf leaf)
    {
        HashSet<int> ids = [.. scan.Columns.Select(column => column.Column.Id)];
        var terms = scan.Filter.Conjuncts().Where(term => term is not InKeys { IsFew: false }).ToArray();
        var restrictions = terms.Select(term => (Term: term, Restriction: Restriction.From(term, ids)))
            .Where(each => each.Restriction is not null).ToArray();
        foreach (var index in leaf.Table.Indexes.Where(index => index is { IsValid: true, IsSparse: false }))
        {
            if (!index.Predicate.Conjuncts().All(required => Implies(terms, Over(scan, leaf, required))))
            {
                continue;
            }

            if (index.IsInverted)
            {
                var asked = Array.ConvertAll(index.Parts, part =>
                    Array.FindAll(terms, term => InvertedKeys.Match(term) is var (whole, wanted)
                    && whole.SameAs(Over(scan, leaf, part.Expression)) && !wanted.ColumnIds().Overlaps(ids) && !wanted.IsVolatile()));
                if (Array.Exists(asked, each => each.Length > 0))
                {
                    yield return new IndexAccess(index, asked, Backward: false);
                }

                continue;
            }

            var conditions = new List<Expr[]>();
            foreach (var part in index.Parts.Select(part => Over(scan, leaf, part.Expression).WithoutWidening()))
            {
                var limits = Array.FindAll(restrictions, each => each.Restriction!.Subject.SameAs(part));
                conditions.AddRange(limits.Length == 0 ? [] : [Array.ConvertAll(limits, each => each.Term)]);
                if (!Array.Exists(limits, each => each.Restriction!.IsEquality))
                {
                    break;
                }
            }

            yield return new IndexAccess(index, [.. conditions], Backward: false);
        }
    }

    /// <summary>An expression of the catalog over the scan's columns. One that the scan does not read matches nothing.</summary>
    private static Expr Over(TableScan scan, ScanLeaf leaf, Expr stored) => new FoldConstants().Fold(stored.Substitute(ordinal =>
        leaf.Table.Columns[ordinal] is { IsVirtual: true } generated
            ? Over(scan, leaf, generated.Generated!)
            : Array.Find(scan.Columns, column => leaf.OrdinalOf(column.Ordinal) == ordinal)?.Column
                ?? new ColumnRef(int.MaxValue, leaf.Table.Columns[ordinal].Type)));

    private static bool Implies(Expr[] terms, Expr required) => terms.Any(term =>
        term.SameAs(required) || (required is Not { Operand: IsNull { Operand: ColumnRef column } } && term.RejectsNulls([column.Id])));

    /// <summary>
    /// The index that leaves the fewest rows, if fetching them costs less than a scan. A small table's rows are all fetched cheaply.
    /// </summary>
    private IndexAccess? Best(TableScan scan, ScanLeaf leaf)
    {
        double Share(IndexAccess access) =>
            access.FindsOneRow || access.Conditions.Any(conditions => conditions.Any(condition => condition is InKeys))
            ? 0
            : access.Index.IsInverted ? ContainedShare
            : planner.Estimator.Selectivity.Of(access.Conditions.SelectMany(conditions => conditions));
        return Candidates(scan, leaf)
            .Where(access => access.Conditions.Length > 0
                && (!planner.Options.UsesTableScans || Share(access) * Costs.RowsPerFetch(scan) <= 1
                || (access.Equalities > 0 && planner.Estimator.RowsOf(scan.Table) < Batch.PreferredRows)))
            .MinBy(access => (Share(access), -access.Equalities, access.Index.Predicate is null));
    }

    private static PlanNode? InOrder(PlanNode node, SortKey[] keys, bool startsFast)
    {
        switch (node)
        {
            case Project project when InOrder(project.Input, SortKey.Map(keys, project.Inline), startsFast) is { } input:
                return project with { Input = input };
            case Filter filter when InOrder(filter.Input, keys, startsFast) is { } input:
                return filter with { Input = input };
            case TableScan { Leaves: [var leaf], Order: null, Series: null } scan:
                // An index that already narrows the scan by equality is worth more than one that only saves the sort.
                var candidates = startsFast && (leaf.Access is null || leaf.Access.Equalities == 0) ? Candidates(scan, leaf)
                    : leaf.Access is null ? []
                    : Candidates(scan, leaf).Where(access =>
                        access.Conditions.Length >= leaf.Access.Conditions.Length && access.Equalities >= leaf.Access.Equalities);
                var ordered = candidates.SelectMany(access => new[] { access, access with { Backward = true } })
                    .FirstOrDefault(access => !access.Index.IsInverted && Gives(scan, leaf, access, keys));
                return ordered is null ? null : scan with { Leaves = [leaf with { Access = ordered }] };
            default:
                return null;
        }
    }

    private static bool Gives(TableScan scan, ScanLeaf leaf, IndexAccess access, SortKey[] keys)
    {
        var next = 0;
        foreach (var (i, part) in access.Index.Parts.Index().TakeWhile(_ => next < keys.Length))
        {
            var isFixed = i < access.Conditions.Length && IndexAccess.FixesOneValue(access.Conditions[i]);
            var order = new SortOrder(part.Order.Descending ^ access.Backward, part.Order.NullsFirst ^ access.Backward);
            if (Over(scan, leaf, part.Expression).WithoutWidening().SameAs(keys[next].Value.WithoutWidening())
                && (isFixed || order == keys[next].Order))
            {
                next++;
            }
            else if (!isFixed)
            {
                return false;
            }
        }

        return next == keys.Length;
    }
}
