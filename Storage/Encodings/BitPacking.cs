using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Granary.Storage.Encodings;

/// <summary>
/// Unsigned integers of one width. A width of whole bytes is stored as planes, all low bytes first, which an entropy coder can
/// shrink further; any other width is packed bit by bit.
/// </summary>
internal static class BitPacking
{
    /// <summary>The widest value that one unaligned 64-bit read always holds.</summary>
    private const int MaxPackedWidth = 56;

    /// <summary>The same for a 32-bit lane.</summary>
    private const int MaxLaneWidth = 25;

    private const int Lanes = 8;

    private static readonly (Vector256<byte> Shuffle, Vector256<uint> Factors)[] LanePlans =
        [.. Enumerable.Range(0, MaxLaneWidth + 1).Select(PlanLanes)];

    public static int WidthOf(ulong greatest) => 64 - BitOperations.LeadingZeroCount(greatest);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(ByteWriter writer, ReadOnlySpan<ulong> values, int width, bool wholeBytes)
    {
        width = wholeBytes || width > MaxPackedWidth ? (width + 7) & ~7 : width;
        writer.Write((byte)width);
        if (width % 8 == 0)
        {
            for (var shift = 0; shift < width; shift += 8)
            {
                var plane = writer.Extend(values.Length);
                for (var i = 0; i < plane.Length; i++)
                {
                    plane[i] = (byte)(values[i] >> shift);
                }
            }

            return;
        }

        var length = PackedLength(values.Length, width);
        var target = writer.GetSpan(length + sizeof(ulong));
        var (pending, bits, position) = (0UL, 0, 0);
        foreach (var value in values)
        {
            pending |= value << bits;
            bits += width;
            MemoryMarshal.Write(target[position..], in pending);
            position += bits >> 3;
            pending >>= bits & ~7;
            bits &= 7;
        }

        writer.Advance(length);
    }

    public static int PeekWidth(ByteReader reader) => reader.ReadByte();

    public static void Read<T>(ref ByteReader reader, Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var width = reader.ReadByte();
        var source = reader.Read(PackedLength(values.Length, width));
        if (width % 8 == 0)
        {
            ReadPlanes(source, values, width / 8);
        }
        else
        {
            ReadBits(source, values, width);
        }
    }

    /// <summary>Reads the values of only some rows, which are counted from <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather<T>(ref ByteReader reader, int count, ReadOnlySpan<int> rows, int first, Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var width = reader.ReadByte();
        var source = reader.Read(PackedLength(count, width));
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i] - first;
            values[i] = T.CreateTruncating(width % 8 == 0 ? InPlanes(source, count, width / 8, row) : InBits(source, width, row));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong InPlanes(ReadOnlySpan<byte> source, int count, int planes, int row)
    {
        var value = 0UL;
        for (var plane = planes - 1; plane >= 0; plane--)
        {
            value = (value << 8) | source[(plane * count) + row];
        }

        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong InBits(ReadOnlySpan<byte> source, int width, int row)
    {
        var bit = (long)row * width;
        var rest = source[(int)(bit >> 3)..];
        return ((rest.Length >= sizeof(ulong)
            ? MemoryMarshal.Read<ulong>(rest) : ReadShort(rest)) >> (int)(bit & 7)) & ((1UL << width) - 1);
    }

    private static int PackedLength(int count, int width) => (int)((((long)count * width) + 7) / 8);

    private static bool HasLanes<T>() => Vector128.IsHardwareAccelerated && (typeof(T) == typeof(int) || typeof(T) == typeof(long));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe Vector256<uint> Widen(byte* eight)
    {
        if (Avx2.IsSupported)
        {
            return Avx2.ConvertToVector256Int32(eight).AsUInt32();
        }

        var (lower, upper) = Vector128.Widen(Vector128.WidenLower(Vector128.CreateScalar(Unsafe.ReadUnaligned<ulong>(eight)).AsByte()));
        return Vector256.Create(lower, upper);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe void ReadPlanes<T>(ReadOnlySpan<byte> source, Span<T> values, int planes)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (count, done) = (values.Length, 0);
        if (HasLanes<T>())
        {
            fixed (byte* first = source)
            {
                for (; done + Lanes <= count; done += Lanes)
                {
                    var (low, high) = (Vector256<uint>.Zero, Vector256<uint>.Zero);
                    for (var plane = planes - 1; plane >= 0; plane--)
                    {
                        (low, high) = ((low << 8) | Widen(first + (plane * count) + done), (high << 8) | (low >> 24));
                    }

                    Store(low, high, ref values[done]);
                }
            }
        }

        for (; done < count; done++)
        {
            values[done] = T.CreateTruncating(InPlanes(source, count, planes, done));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadBits<T>(ReadOnlySpan<byte> source, Span<T> values, int width)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (mask, done) = ((1UL << width) - 1, 0);
        if (HasLanes<T>() && width <= MaxLaneWidth)
        {
            // Eight values take exactly `width` bytes. Each half of the vector is loaded from where its first value starts.
            // Not every processor shifts lanes by different amounts, so they are multiplied until each value starts at bit seven.
            var (shuffle, factors) = LanePlans[width];
            var (half, laneMask) = (width / 2, Vector256.Create((uint)mask));
            ref var first = ref MemoryMarshal.GetReference(source);
            for (var at = 0; done + Lanes <= values.Length && at + half + 16 <= source.Length; done += Lanes, at += width)
            {
                var (lower, upper) = (Vector128.LoadUnsafe(ref first, (nuint)at), Vector128.LoadUnsafe(ref first, (nuint)(at + half)));
                var bytes = Avx2.IsSupported
                    ? Avx2.Shuffle(Vector256.Create(lower, upper), shuffle)
                    : Vector256.Create(Vector128.ShuffleNative(lower, shuffle.GetLower()),
                        Vector128.ShuffleNative(upper, shuffle.GetUpper()));
                Store(((bytes.AsUInt32() * factors) >> 7) & laneMask, Vector256<uint>.Zero, ref values[done]);
            }
        }

        for (; done < values.Length; done++)
        {
            values[done] = T.CreateTruncating(InBits(source, width, done));
        }
    }

    private static ulong ReadShort(ReadOnlySpan<byte> bytes)
    {
        var word = 0UL;
        bytes.CopyTo(MemoryMarshal.AsBytes(new Span<ulong>(ref word)));
        return word;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<T>(Vector256<uint> lanes, Vector256<uint> high, ref T target)
    {
        if (typeof(T) == typeof(int))
        {
            lanes.StoreUnsafe(ref Unsafe.As<T, uint>(ref target));
        }
        else
        {
            (Vector256.WidenLower(lanes) | (Vector256.WidenLower(high) << 32)).StoreUnsafe(ref Unsafe.As<T, ulong>(ref target));
            (Vector256.WidenUpper(lanes) | (Vector256.WidenUpper(high) << 32)).StoreUnsafe(ref Unsafe.As<T, ulong>(ref target), Lanes / 2);
        }
    }

    private static (Vector256<byte>, Vector256<uint>) PlanLanes(int width)
    {
        Span<byte> shuffle = stackalloc byte[Lanes * sizeof(uint)];
        Span<uint> factors = stackalloc uint[Lanes];
        for (var lane = 0; lane < Lanes; lane++)
        {
            var bit = (lane * width) - (lane < Lanes / 2 ? 0 : width / 2 * 8);
            factors[lane] = 1U << (7 - (bit & 7));
            for (var i = 0; i < sizeof(uint); i++)
            {
                shuffle[(lane * sizeof(uint)) + i] = (byte)((bit >> 3) + i);
            }
        }

        return (Vector256.Create<byte>(shuffle), Vector256.Create<uint>(factors));
    }
}
