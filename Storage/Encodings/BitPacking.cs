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

    private static readonly (Vector512<byte> Shuffle, Vector512<uint> Factors)[] LanePlans =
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

    /// <summary>Reads values, each multiplied and then added to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read<T>(ref ByteReader reader, Span<T> values, T factor, T addend)
        where T : unmanaged, IBinaryInteger<T>
    {
        var width = reader.ReadByte();
        var source = reader.Read(PackedLength(values.Length, width));
        if (width > 0 && width % 8 == 0 && values.Length >= Lanes.Count)
        {
            ReadPlanes(source, values, width / 8, factor, addend);
        }
        else if (width % 8 != 0 && width <= MaxLaneWidth)
        {
            ReadBits(source, values, width, factor, addend);
        }
        else
        {
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = (T.CreateTruncating(At(source, values.Length, width, row)) * factor) + addend;
            }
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
            values[i] = T.CreateTruncating(At(source, count, width, rows[i] - first));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong At(ReadOnlySpan<byte> source, int count, int width, int row) =>
        width % 8 == 0 ? InPlanes(source, count, width / 8, row) : InBits(source, width, row);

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadPlanes<T>(ReadOnlySpan<byte> source, Span<T> values, int planes, T factor, T addend)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (count, scaling) = (values.Length, new Scaling<T>(factor, addend));
        for (var done = 0; done < count; done += Lanes.Count)
        {
            // The last vector overlaps the one before it.
            var at = Math.Min(done, count - Lanes.Count);
            var high = planes > 4 ? Join(ref Unsafe.AsRef(in source[at + (4 * count)]), count, planes - 4) : default;
            scaling.Store(Join(ref Unsafe.AsRef(in source[at]), count, planes), high, ref values[at]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector512<uint> Join(ref byte first, int count, int planes)
        {
            var lanes = Lanes.Widen(Vector128.LoadUnsafe(ref first));
            for (var plane = 1; plane < Math.Min(planes, 4); plane++)
            {
                lanes |= Lanes.Widen(Vector128.LoadUnsafe(ref first, (nuint)(plane * count))) << (8 * plane);
            }

            return lanes.AsUInt32();
        }
    }

    // Sixteen values take twice `width` bytes. Not every processor shifts lanes by different amounts, so they are multiplied until
    // each value starts at bit seven.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadBits<T>(scoped ReadOnlySpan<byte> source, Span<T> values, int width, T factor, T addend)
        where T : unmanaged, IBinaryInteger<T>
    {
        var ((shuffle, factors), mask, scaling) = (LanePlans[width], Vector512.Create((1U << width) - 1), new Scaling<T>(factor, addend));
        Span<byte> padded = stackalloc byte[2 * Vector512<byte>.Count];
        Span<T> last = stackalloc T[Lanes.Count];
        for (int done = 0, at = 0; done < values.Length; done += Lanes.Count, at += 2 * width)
        {
            if (at + Vector512<byte>.Count > source.Length)
            {
                source[at..].CopyTo(padded);
                source = padded;
                at = 0;
            }

            var lanes = ((Spread(ref Unsafe.AsRef(in source[at]), width, shuffle).AsUInt32() * factors) >> 7) & mask;
            scaling.Store(lanes, default, ref done + Lanes.Count <= values.Length ? ref values[done] : ref last[0]);
        }

        last[..(values.Length % Lanes.Count)].CopyTo(values[^(values.Length % Lanes.Count)..]);
    }

    /// <summary>Gives each lane the four bytes in which its value starts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<byte> Spread(ref byte first, int width, Vector512<byte> shuffle)
    {
        return Avx512Vbmi.IsSupported
            ? Avx512Vbmi.PermuteVar64x8(Vector512.LoadUnsafe(ref first), shuffle)
            : Vector512.Create(
                Half(ref first, width, shuffle.GetLower()), Half(ref Unsafe.Add(ref first, width), width, shuffle.GetUpper()));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector256<byte> Half(ref byte first, int width, Vector256<byte> shuffle) => Vector256.Create(
            Vector128.ShuffleNative(Vector128.LoadUnsafe(ref first), shuffle.GetLower()),
            Vector128.ShuffleNative(Vector128.LoadUnsafe(ref first, (nuint)(width / 2)), shuffle.GetUpper()));
    }

    private static ulong ReadShort(ReadOnlySpan<byte> bytes)
    {
        var word = 0UL;
        for (var i = 0; i < bytes.Length; i++)
        {
            word |= (ulong)bytes[i] << (8 * i);
        }

        return word;
    }

    /// <summary>Unless bytes can cross the whole vector, each quarter of it is loaded from where its first value starts.</summary>
    private static (Vector512<byte>, Vector512<uint>) PlanLanes(int width)
    {
        Span<uint> shuffle = stackalloc uint[Lanes.Count], factors = stackalloc uint[Lanes.Count];
        for (var lane = 0; lane < Lanes.Count; lane++)
        {
            var bit = (lane * width) - (Avx512Vbmi.IsSupported ? 0 : lane / 4 * width / 2 * 8);
            (shuffle[lane], factors[lane]) = (((uint)(bit >> 3) * 0x01010101) + 0x03020100, 1U << (7 - (bit & 7)));
        }

        return (Vector512.Create<uint>(shuffle).AsByte(), Vector512.Create<uint>(factors));
    }

    /// <summary>Turns sixteen packed numbers, given as their low and high 32 bits, into values.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Scaling<T>(T factor, T addend)
        where T : unmanaged, IBinaryInteger<T>
    {
        private readonly Vector512<T> _factors = Vector512.Create(factor);
        private readonly Vector512<T> _addends = Vector512.Create(addend);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(Vector512<uint> low, Vector512<uint> high, ref T target)
        {
            if (Unsafe.SizeOf<T>() == sizeof(long))
            {
                Apply(Vector512.WidenLower(low) | (Vector512.WidenLower(high) << 32)).StoreUnsafe(ref target);
                Apply(Vector512.WidenUpper(low) | (Vector512.WidenUpper(high) << 32)).StoreUnsafe(ref target, Lanes.Count / 2);
            }
            else if (Unsafe.SizeOf<T>() == sizeof(int))
            {
                Apply(low).StoreUnsafe(ref target);
            }
            else if (Unsafe.SizeOf<T>() == sizeof(short))
            {
                Apply(Vector512.Narrow(low, low)).GetLower().StoreUnsafe(ref target);
            }
            else
            {
                Apply(Lanes.ToBytes(low.AsInt32()).ToVector256().ToVector512()).GetLower().GetLower().StoreUnsafe(ref target);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private Vector512<T> Apply<TLane>(Vector512<TLane> lanes) =>
            (factor == T.One ? lanes.As<TLane, T>() : lanes.As<TLane, T>() * _factors) + _addends;
    }
}
