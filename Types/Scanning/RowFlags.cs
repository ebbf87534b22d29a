using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Granary.Types;

public enum FlagRule
{
    Either,
    Both,
    Unless,
}

/// <summary>A flag for each row.</summary>
public static class RowFlags
{
    /// <summary>Flags numbers of 32 or 64 bits that are outside two inclusive limits. NaN is above all, and as a limit is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Outside<T>(ReadOnlySpan<T> values, T low, T high, Span<bool> flags)
        where T : unmanaged, INumber<T>
    {
        var bytes = MemoryMarshal.Cast<bool, Vector128<byte>>(flags);
        var (lows, highs) = (Vector512.Create(low), Vector512.Create(high));
        ref var first = ref MemoryMarshal.GetReference(values[..flags.Length]);
        for (var i = 0; i < bytes.Length; i++)
        {
            var lower = Test(Vector512.LoadUnsafe(ref first, (nuint)i * Lanes.Count), lows, highs);
            var upper = Test(Vector512.LoadUnsafe(ref first, (nuint)(((i + 1) * Lanes.Count) - Vector512<T>.Count)), lows, highs);
            bytes[i] |= Lanes.ToBytes(Lanes.Narrow(lower, upper)) & Vector128<byte>.One;
        }

        for (var row = bytes.Length * Lanes.Count; row < flags.Length; row++)
        {
            flags[row] |= (values[row] < low) | !(values[row] <= high || T.IsNaN(high));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector512<T> Test(Vector512<T> lanes, Vector512<T> lows, Vector512<T> highs) =>
            Vector512.LessThan(lanes, lows) | ~(Vector512.LessThanOrEqual(lanes, highs) | Vector512.IsNaN(highs));
    }

    /// <summary>Combines each flag with another. If there are no others, the flags stay.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Span<bool> flags, ReadOnlySpan<bool> others, FlagRule rule)
    {
        flags = others.IsEmpty ? [] : flags;
        var ours = MemoryMarshal.Cast<bool, Vector256<byte>>(flags);
        var theirs = MemoryMarshal.Cast<bool, Vector256<byte>>(others);
        for (var i = 0; i < ours.Length; i++)
        {
            ours[i] = rule == FlagRule.Either ? ours[i] | theirs[i] : ours[i] & (rule == FlagRule.Both ? theirs[i] : ~theirs[i]);
        }

        for (var row = ours.Length * Vector256<byte>.Count; row < flags.Length; row++)
        {
            flags[row] = rule == FlagRule.Either ? flags[row] | others[row] : flags[row] & (others[row] == (rule == FlagRule.Both));
        }
    }

    /// <summary>The rows, of some or else of all, that are not flagged.</summary>
    public static int[] Unflagged(ReadOnlySpan<bool> flags, int[]? among)
    {
        if (among is null)
        {
            return Where(flags, wanted: false);
        }

        using var theirs = new Temporary<bool>(among.Length);
        Lanes.Gather(flags, among, theirs.Span);
        var rows = Where(theirs.Span, wanted: false);
        Lanes.Gather<int>(among, rows, rows);
        return rows;
    }

    /// <summary>The rows whose flags are as wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Where(ReadOnlySpan<bool> flags, bool wanted)
    {
        var bytes = MemoryMarshal.AsBytes(flags);
        var rows = GC.AllocateUninitializedArray<int>(bytes.Count(wanted ? (byte)1 : (byte)0));
        var (sought, found, row) = (Vector512.Create(wanted ? (byte)1 : (byte)0), 0, 0);
        for (; row + Vector512<byte>.Count <= bytes.Length; row += Vector512<byte>.Count)
        {
            var mask = Vector512.Equals(Vector512.LoadUnsafe(in bytes[row]), sought).ExtractMostSignificantBits();
            if (Avx512F.IsSupported && mask != 0 && found + Vector512<byte>.Count <= rows.Length)
            {
                for (var at = row; at < row + Vector512<byte>.Count; at += Lanes.Count, mask >>= Lanes.Count)
                {
                    var chosen = Vector512.Equals(Lanes.Widen(Vector128.LoadUnsafe(in bytes[at])), sought.AsInt32() >>> 24);
                    Avx512F.Compress(default, chosen, Vector512<int>.Indices + Vector512.Create(at)).StoreUnsafe(ref rows[found]);
                    found += BitOperations.PopCount((ushort)mask);
                }
            }

            for (; mask != 0; mask &= mask - 1)
            {
                rows[found++] = row + BitOperations.TrailingZeroCount(mask);
            }
        }

        // Without a branch on the flag, which the processor could not predict.
        for (; found < rows.Length; row++)
        {
            rows[found] = row;
            found += bytes[row] == sought.ToScalar() ? 1 : 0;
        }

        return rows;
    }
}
