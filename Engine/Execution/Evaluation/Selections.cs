using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Lists of row numbers.</summary>
internal static class Selections
{
    public static int[] Range(int start, int count)
    {
        var rows = GC.AllocateUninitializedArray<int>(count);
        for (var i = 0; i < rows.Length; i++)
        {
            rows[i] = start + i;
        }

        return rows;
    }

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
        if (flags.Nulls is not { } nulls)
        {
            return Where(flags.Span, wanted: true);
        }

        var known = new bool[flags.Length];
        for (var row = 0; row < known.Length; row++)
        {
            known[row] = flags.Values[row] & !nulls[row];
        }

        return Where(known, wanted: true);
    }

    public static int[] Where(ReadOnlySpan<bool> flags, bool wanted)
    {
        var bytes = MemoryMarshal.AsBytes(flags);
        var zeros = bytes.Count((byte)0);
        var rows = GC.AllocateUninitializedArray<int>(wanted ? flags.Length - zeros : zeros);
        var flip = wanted ? 0 : 1;
        if (rows.Length * 16 < flags.Length)
        {
            for (int found = 0, row = -1; found < rows.Length; found++)
            {
                rows[found] = row += 1 + bytes[(row + 1)..].IndexOf((byte)(1 ^ flip));
            }

            return rows;
        }

        // Without a branch on the flag, which the processor could not predict.
        ref var flag = ref MemoryMarshal.GetReference(bytes);
        for (int found = 0, row = 0; found < rows.Length; row++)
        {
            rows[found] = row;
            found += Unsafe.Add(ref flag, row) ^ flip;
        }

        return rows;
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

        return Where(listed, wanted: false);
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
    public static bool[]? AnyNull(ReadOnlySpan<Column> columns, int count)
    {
        bool[]? nulls = null;
        foreach (var column in columns)
        {
            if (column.MayHaveNulls)
            {
                nulls ??= new bool[count];
                for (var row = 0; row < count; row++)
                {
                    nulls[row] |= column.IsNull(row);
                }
            }
        }

        return nulls;
    }
}
