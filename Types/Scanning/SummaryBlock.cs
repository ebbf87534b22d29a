namespace Granary.Types;

/// <summary>The columns of which a scan's reader needs only a summary, wherever whole ranges lie within the scan's bounds.</summary>
/// <param name="Keys">Those that must have one value throughout a range.</param>
/// <param name="Extremes">Those of which it needs the least and the greatest value.</param>
/// <param name="Sums">Those of which it needs the sum.</param>
public sealed record SummaryRead(int[] Keys, int[] Extremes, int[] Sums)
{
    public SummaryRead Map(Converter<int, int> ordinalOf) =>
        new(Array.ConvertAll(Keys, ordinalOf), Array.ConvertAll(Extremes, ordinalOf), Array.ConvertAll(Sums, ordinalOf));
}

/// <summary>A column in some ranges. Sums are <c>bigint</c> for narrower integers, <c>float8</c> for floats, else <c>numeric</c>.</summary>
public sealed record ColumnSummary(Column Min, Column Max, Column<long> NotNulls, Column? Sums);

/// <summary>Stands for ranges that a scan did not read: each of its rows is a range. As a column, it gives their least values.</summary>
public sealed class SummaryBlock(Column<long> rows, Func<int, ColumnSummary> summaryOf) : RowBlock
{
    /// <summary>The number of rows in each range.</summary>
    public Column<long> Rows { get; } = rows;

    public override int Count => Rows.Length;

    public override int[]? Visible => null;

    public ColumnSummary Summary(int ordinal) => summaryOf(ordinal);

    public override Column Read(int ordinal) => summaryOf(ordinal).Min;
}
