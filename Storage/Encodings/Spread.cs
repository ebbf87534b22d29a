using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Granary.Storage.Encodings;

/// <summary>How far some integers lie from a typical one, which says what they cost when packed or entropy-coded.</summary>
internal readonly struct Spread
{
    /// <summary>What an outlier's position costs.</summary>
    private const int PositionBits = 10;

    /// <summary>What patches cost beside their outliers.</summary>
    private const int PatchBits = 160;

    private const int Probes = 7;

    private readonly Histogram _counts;
    private readonly long _center;
    private readonly int _count;
    private readonly int _fullWidth;
    private readonly int _divisorWidth;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Spread(ReadOnlySpan<long> values)
    {
        Span<long> probes = stackalloc long[Probes];
        for (var i = 0; i < Probes; i++)
        {
            probes[i] = values[(int)((long)((2 * i) + 1) * values.Length / (2 * Probes))];
        }

        probes.Sort();
        (_center, _count) = (probes[Probes / 2], values.Length);
        CountWidths(values, _center, _counts);
        var (min, max) = Lanes.Limits(values);
        var divisor = Math.Max(1, DivisorOf(values[..Math.Min(values.Length, 32)], min));
        (_fullWidth, _divisorWidth) = (BitPacking.WidthOf((ulong)(max - min) / divisor), BitOperations.Log2(divisor));
    }

    /// <summary>The bits of a value's distance from another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int WidthOf(long value, long center) => BitPacking.WidthOf((ulong)((value - center) * (value < center ? -1 : 1)));

    /// <summary>The greatest common divisor of the values' distances from one that is no greater; zero if all equal it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ulong DivisorOf(ReadOnlySpan<long> values, long min)
    {
        var divisor = 0UL;
        for (var i = 0; i < values.Length && divisor != 1; i++)
        {
            var offset = (ulong)(values[i] - min);
            for (var rest = divisor == 0 ? offset : offset % divisor; rest != 0;)
            {
                (divisor, rest) = (rest, divisor % rest);
            }
        }

        return divisor;
    }

    /// <summary>About the bits of a value. An entropy coder pays for the usual distance, where packed bits pay for the widest.</summary>
    public double Bits(bool entropyCoded)
    {
        var total = 0L;
        for (var width = 1; entropyCoded && width <= 64; width++)
        {
            total += (long)_counts[width] * Packed(width);
        }

        return Math.Min(_fullWidth, (double)(entropyCoded ? total : Cheapest(outlierCost: 1).Bits) / _count);
    }

    /// <summary>If it pays to store apart the values whose distance from a center is wider than some width: those two.</summary>
    public (long Center, int Width)? Outliers(bool entropyCoded)
    {
        // Whole bytes are stored for an entropy coder, so only outliers that add some are worth taking out.
        var (bits, width) = Cheapest(outlierCost: entropyCoded ? 8 : 1);
        return bits + PatchBits < (long)_count * _fullWidth && (!entropyCoded || (Packed(width) + 7) / 8 < (_fullWidth + 7) / 8)
            ? (_center, width)
            : null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CountWidths(ReadOnlySpan<long> values, long center, Span<int> counts)
    {
        var vectors = MemoryMarshal.Cast<long, Vector512<long>>(Avx512CD.IsSupported && values.Length > 128 ? values : []);
        using var zeros = new Temporary<ulong>(vectors.Length);
        for (var i = 0; i < vectors.Length; i++)
        {
            var distances = Vector512.Max(vectors[i], Vector512.Create(center)) - Vector512.Min(vectors[i], Vector512.Create(center));
            zeros.Span[i] = Avx512F.ConvertToVector128Byte(Avx512CD.LeadingZeroCount(distances)).AsUInt64().ToScalar();
        }

        var bytes = MemoryMarshal.AsBytes(zeros.Span);
        for (int left = bytes.Length, leading = left == 0 ? 0 : Lanes.Limits<byte>(bytes).Min; left > 0; leading++)
        {
            left -= counts[64 - leading] = bytes.Count((byte)leading);
        }

        foreach (var value in values[bytes.Length..])
        {
            counts[WidthOf(value, center)]++;
        }
    }

    private int Packed(int width) => width == 0 ? 0 : Math.Max(1, width + 1 - _divisorWidth);

    private (long Bits, int Width) Cheapest(int outlierCost)
    {
        var (best, outliers) = ((Bits: long.MaxValue, Width: 64), 0L);
        for (var width = 64; width >= 0; outliers += _counts[width--])
        {
            var bits = ((long)_count * Packed(width)) + (outliers * (_fullWidth + PositionBits) * outlierCost);
            best = bits < best.Bits && outliers > 0 ? (bits, width) : best;
        }

        return best.Bits == long.MaxValue ? ((long)_count * _fullWidth, 64) : best;
    }

    /// <summary>The values for each width of their distance.</summary>
    [InlineArray(65)]
    private struct Histogram
    {
        private int _count;
    }
}
