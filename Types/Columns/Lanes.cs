using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Granary.Types;

/// <summary>Loops over spans that many kernels share. Where vectors are narrower than 512 bits, the runtime uses several for one.</summary>
public static class Lanes
{
    /// <summary>The 32-bit values in a vector.</summary>
    public const int Count = 16;

    /// <summary>The least and the greatest of at least one integer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (T Min, T Max) Limits<T>(ReadOnlySpan<T> values)
        where T : struct, INumber<T>
    {
        var (min, max, width) = (values[0], values[0], Vector512<T>.Count);
        if (values.Length >= 4 * width)
        {
            var mins = Vector512.Create(values[^width..]);
            var maxes = mins;
            foreach (var lanes in MemoryMarshal.Cast<T, Vector512<T>>(values))
            {
                (mins, maxes) = (Vector512.Min(mins, lanes), Vector512.Max(maxes, lanes));
            }

            for (var lane = 0; lane < width; lane++)
            {
                (min, max) = (T.Min(min, mins[lane]), T.Max(max, maxes[lane]));
            }

            return (min, max);
        }

        foreach (var value in values)
        {
            (min, max) = (T.Min(min, value), T.Max(max, value));
        }

        return (min, max);
    }

    /// <summary>Multiplies each value and then adds to it, wrapping around.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scale<T>(Span<T> values, T factor, T addend)
        where T : struct, IBinaryInteger<T>
    {
        var vectors = MemoryMarshal.Cast<T, Vector512<T>>(values);
        var (factors, addends) = (Vector512.Create(factor), Vector512.Create(addend));
        foreach (ref var vector in vectors)
        {
            vector = (factor == T.One ? vector : vector * factors) + addends;
        }

        foreach (ref var value in values[(vectors.Length * Vector512<T>.Count)..])
        {
            value = (value * factor) + addend;
        }
    }

    /// <summary>Copies the values at some rows, which are counted from <paramref name="first"/>. Rows may be their own target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather<T>(ReadOnlySpan<T> source, ReadOnlySpan<int> rows, Span<T> into, int first = 0)
        where T : struct
    {
        into = into[..rows.Length];
        var done = 0;
        if (Avx512F.IsSupported && rows.Length >= 2 * Count && !RuntimeHelpers.IsReferenceOrContainsReferences<T>())
        {
            done = Unsafe.SizeOf<T>() switch
            {
                sizeof(int) => GatherNear(MemoryMarshal.Cast<T, int>(source), rows, MemoryMarshal.Cast<T, int>(into), first),
                sizeof(long) => GatherNear(MemoryMarshal.Cast<T, long>(source), rows, MemoryMarshal.Cast<T, long>(into), first),
                sizeof(byte) when source.Length <= Count && first == 0 =>
                    GatherBytes(MemoryMarshal.AsBytes(source), rows, MemoryMarshal.AsBytes(into)),
                _ => 0,
            };
        }

        for (var i = done; i < rows.Length; i++)
        {
            into[i] = source[rows[i] - first];
        }
    }

    /// <summary>Starts to bring memory into the cache. A hint cannot fault, even if the memory has moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> values)
    {
        var first = (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));
        for (var at = 0; Sse.IsSupported && at < values.Length * Unsafe.SizeOf<T>(); at += TemporaryStack.LineBytes)
        {
            Sse.Prefetch1(first + at);
        }
    }

    /// <summary>Whether no value is less than the one before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Ascend(ReadOnlySpan<int> values)
    {
        var (falls, row) = (Vector512<int>.Zero, 1);
        for (; row + Count <= values.Length; row += Count)
        {
            falls |= Vector512.LessThan(Vector512.LoadUnsafe(in values[row]), Vector512.LoadUnsafe(in values[row - 1]));
        }

        while (row < values.Length && values[row] >= values[row - 1])
        {
            row++;
        }

        return row >= values.Length && falls == Vector512<int>.Zero;
    }

    /// <summary>Sixteen integers of 32 or 64 bits, as their low 32 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<int> Narrow<T>(Vector512<T> lower, Vector512<T> upper) =>
        Vector512<T>.Count == Count ? lower.AsInt32() : Vector512.Narrow(lower.AsInt64(), upper.AsInt64());

    /// <summary>How far sixteen integers of 32 or 64 bits are above <paramref name="least"/>; any other gives the most.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<int> Distances<T>(ref readonly T first, long least, long most)
    {
        var lanes = Vector512.LoadUnsafe(in first);
        if (Vector512<T>.Count == Count && least >= int.MinValue && least + most <= int.MaxValue)
        {
            return Vector512.Min((lanes.AsInt32() - Vector512.Create((int)least)).AsUInt32(), Vector512.Create((uint)most)).AsInt32();
        }

        var (lower, upper) = Vector512<T>.Count == Count
            ? Vector512.Widen(lanes.AsInt32())
            : (lanes.AsInt64(), Vector512.LoadUnsafe(in first, Count / 2).AsInt64());
        var (leasts, mosts) = (Vector512.Create(least), Vector512.Create((ulong)most));
        return Narrow(Vector512.Min((lower - leasts).AsUInt64(), mosts), Vector512.Min((upper - leasts).AsUInt64(), mosts));
    }

    /// <summary>The low byte of each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<byte> ToBytes(Vector512<int> lanes)
    {
        if (Avx512F.IsSupported)
        {
            return Avx512F.ConvertToVector128Byte(lanes);
        }

        var shorts = Vector256.Narrow(lanes.GetLower(), lanes.GetUpper());
        return Vector128.Narrow(shorts.GetLower(), shorts.GetUpper()).AsByte();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<int> Widen(Vector128<byte> bytes) => Avx512F.IsSupported
        ? Avx512F.ConvertToVector512Int32(bytes)
        : Vector512.WidenLower(Vector256.WidenLower(bytes.ToVector256Unsafe()).ToVector512Unsafe()).AsInt32();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int GatherBytes(ReadOnlySpan<byte> source, ReadOnlySpan<int> rows, Span<byte> into)
    {
        var table = Vector128<byte>.Zero;
        source.CopyTo(MemoryMarshal.AsBytes(new Span<Vector128<byte>>(ref table)));
        var vectors = MemoryMarshal.Cast<int, Vector512<int>>(rows);
        for (var i = 0; i < vectors.Length; i++)
        {
            Vector128.ShuffleNative(table, ToBytes(vectors[i])).StoreUnsafe(ref into[i * Count]);
        }

        return vectors.Length * Count;
    }

    /// <summary>One instruction takes rows that lie within two vectors, as those of dense selections and small tables do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int GatherNear<T>(ReadOnlySpan<T> source, ReadOnlySpan<int> rows, Span<T> into, int first)
        where T : unmanaged
    {
        var (width, done, length) = (Vector512<T>.Count, 0, Vector512.Create((uint)source.Length));
        var (reach, lastStart) = (Vector512.Create((uint)Math.Min(source.Length, 2 * width)), Math.Max(source.Length - (2 * width), 0));
        Span<T> padded = stackalloc T[2 * Count];
        source[..Math.Min(source.Length, 2 * width)].CopyTo(padded);
        ref var values = ref MemoryMarshal.GetReference(lastStart == 0 ? padded : source);
        for (; done + Count <= rows.Length; done += width)
        {
            var start = (int)Math.Min((uint)(rows[done] - first), (uint)lastStart);
            var near = Vector512.LoadUnsafe(in rows[done]) - Vector512.Create(start + first);
            if (width == Count
                ? Vector512.LessThanAll(near.AsUInt32(), reach)
                : Vector256.LessThanAll(near.GetLower().AsUInt32(), reach.GetLower()))
            {
                var lower = Vector512.LoadUnsafe(ref values, (nuint)start);
                var upper = Vector512.LoadUnsafe(ref values, (nuint)(start + width));
                (width == Count
                    ? Avx512F.PermuteVar16x32x2(lower.AsInt32(), near, upper.AsInt32()).As<int, T>()
                    : Avx512F.PermuteVar8x64x2(lower.AsInt64(), Vector512.WidenLower(near), upper.AsInt64()).As<long, T>())
                    .StoreUnsafe(ref into[done]);
                continue;
            }

            // Scattered rows tend to stay so, and are not asked again for a while. Checking them together spares a test for each.
            ref var origin = ref MemoryMarshal.GetReference(source);
            for (var end = Math.Min(done + (8 * Count), rows.Length); done + Count <= end; done += Count)
            {
                if (!Vector512.LessThanAll((Vector512.LoadUnsafe(in rows[done]) - Vector512.Create(first)).AsUInt32(), length))
                {
                    return done;
                }

                ref var row = ref Unsafe.AsRef(in rows[done]);
                ref var target = ref into[done];
                for (nint i = 0; i < Count; i += 4)
                {
                    Unsafe.Add(ref target, i) = Unsafe.Add(ref origin, (uint)(Unsafe.Add(ref row, i) - first));
                    Unsafe.Add(ref target, i + 1) = Unsafe.Add(ref origin, (uint)(Unsafe.Add(ref row, i + 1) - first));
                    Unsafe.Add(ref target, i + 2) = Unsafe.Add(ref origin, (uint)(Unsafe.Add(ref row, i + 2) - first));
                    Unsafe.Add(ref target, i + 3) = Unsafe.Add(ref origin, (uint)(Unsafe.Add(ref row, i + 3) - first));
                }
            }

            done -= width;
        }

        return done;
    }
}
