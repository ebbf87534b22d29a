namespace Granary.Engine.Statistics;

/// <summary>What a sample of a table showed, by ordinal, when it had about <paramref name="Rows"/> rows.</summary>
public sealed record TableStatistics(long Rows, ColumnStatistics?[] Columns);

/// <summary>What a sample showed of one column.</summary>
/// <param name="Type">Its type then; the rest means nothing once that has changed.</param>
/// <param name="NullFraction">The share of NULLs.</param>
/// <param name="Width">The mean bytes of a value.</param>
/// <param name="Distinct">The number of distinct values or, if negative, their share of the rows.</param>
/// <param name="CommonValues">The most common values, the commonest first.</param>
/// <param name="Frequencies">Their shares of the rows.</param>
/// <param name="Histogram">Ascending values between which the other rows fall in equal numbers.</param>
public sealed record ColumnStatistics(
    SqlType Type, double NullFraction, int Width, double Distinct, object[] CommonValues, double[] Frequencies, object[] Histogram)
{
    public double DistinctAmong(double rows) => Math.Max(1, Distinct < 0 ? -Distinct * rows : Distinct);

    /// <summary>The share of rows that equal a value.</summary>
    public double ShareEqual(object value, double rows) =>
        Array.FindIndex(CommonValues, common => Compare(common, value) == 0) is >= 0 and var index
        ? Frequencies[index]
        : ShareUncommon() / Math.Max(1, DistinctAmong(rows) - CommonValues.Length);

    /// <summary>The share of rows below a value.</summary>
    public double ShareBelow(object value, bool orEqual)
    {
        var common = CommonValues.Zip(Frequencies).Where(each => Compare(each.First, value) < (orEqual ? 1 : 0)).Sum(each => each.Second);
        var above = Array.FindIndex(Histogram, bound => Compare(bound, value) >= 0);
        var buckets = above < 0 ? Histogram.Length - 1 : above == 0 ? 0 : above - 1 + Within(Histogram[above - 1], value, Histogram[above]);
        return common + (ShareUncommon() * (Histogram.Length < 2 ? 0.5 : buckets / (Histogram.Length - 1)));
    }

    private static double Within(object low, object value, object high) => (low, value, high) switch
    {
        (int a, int b, int c) => ((double)b - a) / ((double)c - a),
        (long a, long b, long c) when (double)c > a => ((double)b - a) / ((double)c - a),
        _ => 0.5,
    };

    private double ShareUncommon() => Math.Max(0, 1 - NullFraction - Frequencies.Sum());

    private int Compare(object a, object b) => Execution.Evaluation.Comparisons.CompareValues(Type, a, b);
}
