using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>A flag for each row, which is set when a test excludes it.</summary>
public static class RowFlags
{
    /// <summary>Flags the integers, of 32 or 64 bits, that are outside two inclusive limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Outside<T>(T[] values, T low, T high, Span<bool> flags)
        where T : unmanaged, IBinaryInteger<T>
    {
        var bytes = MemoryMarshal.AsBytes(flags);
        var (lows, highs, done) = (new Vector<T>(low), new Vector<T>(high), 0);
        for (; Vector.IsHardwareAccelerated && done + Vector<byte>.Count <= flags.Length; done += Vector<byte>.Count)
        {
            var outside = Vector.Narrow(Vector.Narrow(Quarter(0), Quarter(1)), Vector.Narrow(Quarter(2), Quarter(3)));
            (new Vector<byte>(bytes[done..]) | (outside & Vector<byte>.One)).CopyTo(bytes[done..]);
        }

        for (; done < flags.Length; done++)
        {
            flags[done] |= (values[done] < low) | (values[done] > high);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vector<uint> Quarter(int number) => typeof(T) == typeof(int)
            ? Test(number).As<T, uint>()
            : Vector.Narrow(Test(2 * number).As<T, ulong>(), Test((2 * number) + 1).As<T, ulong>());

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vector<T> Test(int number)
        {
            var lanes = new Vector<T>(values, done + (number * Vector<T>.Count));
            return Vector.LessThan(lanes, lows) | Vector.GreaterThan(lanes, highs);
        }
    }

    /// <summary>The rows, of some or else of all, that are not flagged.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Unflagged(ReadOnlySpan<bool> flags, int[]? among)
    {
        var rows = GC.AllocateUninitializedArray<int>(flags.Count(false));
        var count = 0;
        if (among is not null)
        {
            for (var i = 0; i < among.Length && count < rows.Length; i++)
            {
                count += flags[rows[count] = among[i]] ? 0 : 1;
            }

            return rows[..count];
        }

        // Few rows are searched for. Many are counted off without a branch, which the processor could not predict.
        for (var (row, areFew) = (0, rows.Length * 16 < flags.Length); count < rows.Length; row++)
        {
            row += areFew ? flags[row..].IndexOf(false) : 0;
            count += flags[rows[count] = row] ? 0 : 1;
        }

        return rows;
    }
}
