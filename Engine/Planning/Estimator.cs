using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Statistics;

namespace Granary.Engine.Planning;

/// <summary>Guesses how many rows each step gives, from the sizes, keys and statistics of tables.</summary>
internal sealed class Estimator
{
    /// <summary>A table of unknown size is taken for a large one, since that mistake costs least.</summary>
    private const double UnknownTableRows = 1_000_000;

    private readonly IReadOnlyDictionary<int, (long Rows, TableStatistics? Statistics)> _tables;
    private readonly Dictionary<int, KnownColumn> _columns = [];

    public Estimator(IReadOnlyDictionary<int, (long Rows, TableStatistics? Statistics)> tables) =>
        (_tables, Selectivity) = (tables, new Selectivity(Find));

    public Selectivity Selectivity { get; }

    public double RowsOf(TableDef table) => _tables.TryGetValue(table.Oid, out var known) ? Math.Max(known.Rows, 1) : UnknownTableRows;

    /// <summary>About the bytes of a value.</summary>
    public int WidthOf(ColumnRef column) => Find(column)?.Statistics?.Width ?? (column.Type.Length > 0 ? column.Type.Length : 32);

    /// <summary>The step with its estimate, given those of its inputs.</summary>
    public PlanNode Annotate(PlanNode node) => node with { Rows = Math.Max(1, Estimate(node)) };

    public KnownColumn? Find(Expr value) => value.WithoutWidening() is ColumnRef column ? _columns.GetValueOrDefault(column.Id) : null;

    private double Estimate(PlanNode node) => node switch
    {
        TableScan scan => Estimate(scan),
        Project project => Inherit(project.Items, project.Input.Rows),
        Aggregate aggregate => Inherit(aggregate.Keys, Math.Min(aggregate.Input.Rows, aggregate.Keys.Aggregate(1.0, (groups, key) =>
            groups * (Find(key.Value)?.Distinct ?? Math.Max(Selectivity.Distinct(key.Value), aggregate.Input.Rows / 10))))),
        Join join => Estimate(join),
        Filter filter => filter.Input.Rows * Selectivity.Of(filter.Condition.Conjuncts()),
        ValuesScan values => values.Tuples.Length,
        ProjectSet project => project.Input.Rows * 100,
        Limit { Count: Constant { Value: long count } } limit => Math.Min(count, limit.Input.Rows),
        CommonRows common => common.Body.Rows,
        _ => node.Inputs() is [_, ..] inputs ? inputs.Sum(input => input.Rows) : 100,
    };

    private double Estimate(TableScan scan)
    {
        var (rows, statistics) = (RowsOf(scan.Table), _tables.GetValueOrDefault(scan.Table.Oid).Statistics);
        foreach (var column in scan.Columns)
        {
            var isUnique = scan.Table.Indexes.Any(index =>
                index is { IsUnique: true, Predicate: null, Parts: [{ Expression: ColumnRef key }] } && key.Id == column.Ordinal);
            var known = statistics?.Columns.ElementAtOrDefault(column.Ordinal);
            _columns[column.Column.Id] = new KnownColumn(rows, isUnique, known?.Type == column.Column.Type ? known : null);
        }

        return rows * Selectivity.Of(scan.Filter.Conjuncts());
    }

    private double Estimate(Join join)
    {
        var pairs = join.Left.Rows * join.Right.Rows * Selectivity.Of(join.Condition.Conjuncts());
        return join.Kind switch
        {
            JoinKind.Semi or JoinKind.RightSemi => Math.Min(pairs, (join.Kind == JoinKind.Semi ? join.Left : join.Right).Rows),
            JoinKind.Anti or JoinKind.RightAnti => (join.Kind == JoinKind.Anti ? join.Left : join.Right).Rows / 2,
            _ => Math.Max(pairs, Math.Max(join.KeepsLeft ? join.Left.Rows : 0, join.KeepsRight ? join.Right.Rows : 0)),
        };
    }

    private double Inherit(Computed[] items, double rows)
    {
        foreach (var item in items)
        {
            if (Find(item.Value) is { } known)
            {
                _columns[item.Column.Id] = known;
            }
        }

        return rows;
    }
}
