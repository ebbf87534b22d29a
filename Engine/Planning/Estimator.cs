using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning;

/// <summary>Guesses how many rows each step gives, from the sizes of tables and their unique keys.</summary>
internal sealed class Estimator(IReadOnlyDictionary<int, long> tableRows)
{
    /// <summary>A table of unknown size is taken for a large one, since that mistake costs least.</summary>
    private const double UnknownTableRows = 1_000_000;

    private const double UnknownDistinct = 200;

    /// <summary>For each column that comes from a table: that table's rows, and the column's distinct values if they are known.</summary>
    private readonly Dictionary<int, (double Rows, double? Distinct)> _columns = [];

    public double RowsOf(TableDef table) => tableRows.TryGetValue(table.Oid, out var rows) ? Math.Max(rows, 1) : UnknownTableRows;

    /// <summary>The step with its estimate, given those of its inputs.</summary>
    public PlanNode Annotate(PlanNode node) => node with { Rows = Math.Max(1, Estimate(node)) };

    /// <summary>The share of rows for which all these conditions hold.</summary>
    public double Selectivity(IEnumerable<Expr> conditions)
    {
        var (share, joinShare, floor) = (1.0, 1.0, 1.0);
        foreach (var condition in conditions)
        {
            if (condition is Comparison { Op: CompareOp.Equal or CompareOp.NotDistinct } equal && Find(equal.Left) is { } a && Find(equal.Right) is { } b)
            {
                // Without better knowledge, a join follows a key of the smaller table; more columns of that key select no further.
                var one = 1 / (a.Distinct is null && b.Distinct is null ? Math.Min(a.Rows, b.Rows) : Math.Max(a.Distinct ?? 1, b.Distinct ?? 1));
                (joinShare, floor) = (joinShare * one, Math.Min(floor, Math.Min(one, 1 / Math.Min(a.Rows, b.Rows))));
            }
            else
            {
                share *= Selectivity(condition);
            }
        }

        return share * Math.Max(joinShare, floor);
    }

    /// <summary>The distinct values of a column in its table; all its rows, if nothing better is known.</summary>
    public double? DomainOf(Expr value) => Find(value) is { } column ? column.Distinct ?? column.Rows : null;

    private (double Rows, double? Distinct)? Find(Expr value) =>
        value.WithoutWidening() is ColumnRef column && _columns.TryGetValue(column.Id, out var known) ? known : null;

    private double Distinct(Expr value) => Find(value) is { } column ? column.Distinct ?? Math.Min(column.Rows, UnknownDistinct) : UnknownDistinct;

    private double Selectivity(Expr condition) => condition switch
    {
        Constant constant => constant.Value is true ? 1 : 0,
        Junction { IsAnd: true } and => Selectivity(and.Terms),
        Junction or => 1 - or.Terms.Aggregate(1.0, (none, term) => none * (1 - Selectivity(term))),
        Not not => 1 - Selectivity(not.Operand),
        IsNull => 0.02,
        InKeys => 1,
        InArray test => Math.Min(1, (test.Array is Constant { Value: Bytes array } ? ArrayValue.Decode(array).Count : 10) / Distinct(test.Operand)),
        Comparison { Op: CompareOp.Equal or CompareOp.NotDistinct } test => 1 / Distinct(Find(test.Left) is null ? test.Right : test.Left),
        Comparison { Op: CompareOp.NotEqual } => 0.95,
        Comparison => 0.35,
        Call { Function.Name: ['!', ..] } => 0.9,
        _ => 0.2,
    };

    private double Estimate(PlanNode node)
    {
        switch (node)
        {
            case TableScan scan:
                var rows = RowsOf(scan.Table);
                foreach (var column in scan.Columns)
                {
                    var isUnique = scan.Table.Indexes.Any(index =>
                        index is { IsUnique: true, Predicate: null, Parts: [{ Expression: ColumnRef key }] } && key.Id == column.Ordinal);
                    _columns[column.Column.Id] = (rows, isUnique ? rows : null);
                }

                return rows * Selectivity(scan.Filter.Conjuncts());
            case Project project:
                Inherit(project.Items);
                return project.Input.Rows;
            case Aggregate aggregate:
                Inherit(aggregate.Keys);
                var groups = aggregate.Keys.Aggregate(1.0, (product, key) =>
                    product * (Find(key.Value)?.Distinct ?? Math.Max(Distinct(key.Value), aggregate.Input.Rows / 10)));
                return Math.Min(groups, aggregate.Input.Rows);
            case Join join:
                var pairs = join.Left.Rows * join.Right.Rows * Selectivity(join.Condition.Conjuncts());
                return join.Kind switch
                {
                    JoinKind.Semi or JoinKind.RightSemi => Math.Min(pairs, (join.Kind == JoinKind.Semi ? join.Left : join.Right).Rows),
                    JoinKind.Anti or JoinKind.RightAnti => (join.Kind == JoinKind.Anti ? join.Left : join.Right).Rows / 2,
                    _ => Math.Max(pairs, Math.Max(join.KeepsLeft ? join.Left.Rows : 0, join.KeepsRight ? join.Right.Rows : 0)),
                };
            default:
                return node switch
                {
                    Filter filter => filter.Input.Rows * Selectivity(filter.Condition.Conjuncts()),
                    ValuesScan values => values.Tuples.Length,
                    ProjectSet project => project.Input.Rows * 100,
                    Limit { Count: Constant { Value: long count } } limit => Math.Min(count, limit.Input.Rows),
                    CommonRows common => common.Body.Rows,
                    _ => node.Inputs() is [_, ..] inputs ? inputs.Sum(input => input.Rows) : 100,
                };
        }
    }

    private void Inherit(Computed[] items)
    {
        foreach (var item in items)
        {
            if (Find(item.Value) is { } known)
            {
                _columns[item.Column.Id] = known;
            }
        }
    }
}
