namespace Granary.Types;

public static class ColumnMapping
{
    /// <summary>A function's results for the values that are not NULL.</summary>
    public static Column Map<T, TResult>(this Column column, Func<T, TResult> map)
        where T : struct
        where TResult : struct
    {
        if (column is ConstantColumn { Length: > 1 } constant)
        {
            return Column.Repeat(constant.One.Slice(0, 1).Map(map), column.Length);
        }

        var flat = column.As<T>();
        var values = flat.Span;
        var nulls = flat.Nulls;
        var results = nulls is null ? Scratch.New<TResult>(values.Length) : new TResult[values.Length];
        for (var row = 0; row < values.Length; row++)
        {
            if (nulls is null || !nulls[row])
            {
                results[row] = map(values[row]);
            }
        }

        return new Column<TResult>(results, nulls, values.Length);
    }
}
