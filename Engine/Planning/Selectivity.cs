using Granary.Engine.Expressions;
using Granary.Engine.Statistics;

namespace Granary.Engine.Planning;

/// <summary>What is known of a column that comes from a table with so many rows.</summary>
internal sealed record KnownColumn(double Rows, bool IsUnique, ColumnStatistics? Statistics)
{
    public double? Distinct => IsUnique ? Rows : Statistics?.DistinctAmong(Rows);
}

/// <summary>Guesses the share of rows for which conditions hold.</summary>
internal sealed class Selectivity(Func<Expr, KnownColumn?> find)
{
    private const double UnknownDistinct = 200;
    private const double UnknownRange = 0.33;

    /// <summary>Two ends that are not known yet, as in a prepared statement, are taken to be close together.</summary>
    private const double UnknownInterval = 0.005;

    public double Distinct(Expr value) =>
        find(value) is { } column ? column.Distinct ?? Math.Min(column.Rows, UnknownDistinct) : UnknownDistinct;

    public double Of(IEnumerable<Expr> conditions)
    {
        var (share, joinShare, floor) = (1.0, 1.0, 1.0);
        var ranges = new Dictionary<KnownColumn, List<Comparison>>(ReferenceEqualityComparer.Instance);
        foreach (var condition in conditions)
        {
            var test = condition as Comparison;
            var (left, right) = (test is null ? null : find(test.Left), test is null ? null : find(test.Right));
            if (test?.Op is CompareOp.Equal or CompareOp.NotDistinct && left is not null && right is not null)
            {
                // Without better knowledge, a join follows a key of the smaller table; more columns of that key select no further.
                var smaller = Math.Min(left.Rows, right.Rows);
                var one = 1 / (left.Distinct is null
                    && right.Distinct is null ? smaller : Math.Max(left.Distinct ?? 1, right.Distinct ?? 1));
                (joinShare, floor) = (joinShare * one, Math.Min(floor, Math.Min(one, 1 / smaller)));
            }
            else if (test?.Op is >= CompareOp.Less and <= CompareOp.GreaterOrEqual && (left is null) != (right is null))
            {
                ranges.TryAdd(left ?? right!, []);
                ranges[left ?? right!].Add(left is null ? test.Mirrored() : test);
            }
            else
            {
                share *= Of(condition);
            }
        }

        return ranges.Aggregate(share * Math.Max(joinShare, floor), (product, range) => product * OfRange(range.Key, range.Value));
    }

    /// <summary>The constant as a value of the column's own type, if it is one.</summary>
    private static object? ValueFor(ColumnStatistics statistics, Expr value) =>
        value is Constant constant && constant.Type.Physical == statistics.Type.Physical ? constant.Value : null;

    private static double OfRange(KnownColumn column, List<Comparison> limits)
    {
        if (column.Statistics is not { } statistics || limits.Exists(limit => ValueFor(statistics, limit.Right) is null))
        {
            return limits.Count > 1 ? UnknownInterval : UnknownRange;
        }

        var (low, high) = (0.0, 1 - statistics.NullFraction);
        foreach (var limit in limits)
        {
            var below = statistics.ShareBelow(
                ValueFor(statistics, limit.Right)!, orEqual: limit.Op is CompareOp.LessOrEqual or CompareOp.Greater);
            (low, high) = limit.Op is CompareOp.Less or CompareOp.LessOrEqual ? (low, Math.Min(high, below)) : (Math.Max(low, below), high);
        }

        return Math.Max(high - low, 1 / column.Rows);
    }

    private double Of(Expr condition) => condition switch
    {
        Constant constant => constant.Value is true ? 1 : 0,
        Junction { IsAnd: true } and => Of(and.Terms),
        Junction or => 1 - or.Terms.Aggregate(1.0, (none, term) => none * (1 - Of([term]))),
        Not not => 1 - Of([not.Operand]),
        IsNull test => find(test.Operand)?.Statistics?.NullFraction ?? 0.02,
        InKeys => 1,
        InArray { Array: Constant { Value: Bytes array } } test when ArrayValue.Decode(array).Elements is var values => Math.Min(
            1, Enumerable.Range(0, values.Length).Sum(i => OfEquality(test.Operand, new Constant(values.GetValue(i), test.Operand.Type)))),
        InArray test => Math.Min(1, 10 / Distinct(test.Operand)),
        Comparison { Op: CompareOp.Equal or CompareOp.NotDistinct } test => OfEquality(test.Left, test.Right),
        Comparison { Op: CompareOp.NotEqual } test => 1 - OfEquality(test.Left, test.Right),
        Comparison => UnknownRange,
        Call { Function.Name: ['!', ..] } => 0.9,
        Call { Function.Name: ['~', ..] } => 0.05,
        _ => UnknownRange,
    };

    private double OfEquality(Expr a, Expr b) => find(a) is null && find(b) is not null ? OfEquality(b, a)
        : find(a) is { IsUnique: false, Statistics: { } statistics } column && ValueFor(statistics, b) is { } value
            ? statistics.ShareEqual(value, column.Rows)
        : 1 / Distinct(a);
}
