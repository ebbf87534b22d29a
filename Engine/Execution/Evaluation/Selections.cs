namespace Granary.Engine.Execution.Evaluation;

/// <summary>Lists of row numbers.</summary>
internal static class Selections
{
    public static int[] Range(int start, int count) => [.. Enumerable.Range(start, count)];

    public static int[] Repeat(int row, int count)
    {
        var rows = GC.AllocateUninitializedArray<int>(count);
        rows.AsSpan().Fill(row);
        return rows;
    }

    /// <summary>The rows where a condition is true, and not NULL.</summary>
    public static int[] True(Column condition)
    {
        var flags = condition.As<bool>();
        return RowFlags.Where(flags.Nulls is null ? flags.Span : Flags(flags), wanted: true);
    }

    /// <summary>The same as a new flag for each row.</summary>
    public static bool[] Flags(Column<bool> condition)
    {
        var flags = condition.Span.ToArray();
        RowFlags.Combine(flags, condition.Nulls, FlagRule.Unless);
        return flags;
    }

    public static int[] Where(int count, Func<int, bool> test) => [.. Enumerable.Range(0, count).Where(test)];

    /// <summary>The rows below <paramref name="count"/> that an ascending list lacks.</summary>
    public static int[] Complement(int[] rows, int count)
    {
        var listed = new bool[count];
        foreach (var row in rows)
        {
            listed[row] = true;
        }

        return RowFlags.Where(listed, wanted: false);
    }

    public static T[] Pick<T>(T[] source, ReadOnlySpan<int> rows)
    {
        var picked = new T[rows.Length];
        for (var i = 0; i < picked.Length; i++)
        {
            picked[i] = source[rows[i]];
        }

        return picked;
    }

    /// <summary>True for each row in which any of the columns is NULL; null if none can be.</summary>
    public static bool[]? AnyNull(ReadOnlySpan<Column> columns, int count) => Functions.Lifting.NullsOf(columns, count)?[..count];
}
