using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>
/// ALP, adaptive lossless floats. Most measurements are short decimals: they are stored as integers under the power of ten that suits a
/// sample, with the few that it does not fit as exceptions. Other floats are cut into their high bits, which repeat, and the rest.
/// </summary>
internal sealed class FloatChunks<T> : ChunkEncoding<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxDigits = 18;
    private const int SampleValues = 32;
    private const byte AsHalves = byte.MaxValue;

    private static int Width => Unsafe.SizeOf<T>() * 8;

    /// <summary>The bits below the sign, the exponent and the first few of the fraction.</summary>
    private static int LowBits => Width - 16;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<T> values, Span<long> scratch, Compression compression)
    {
        var digits = ChooseDigits(values);
        writer.Write(digits);
        if (digits == AsHalves)
        {
            WriteHalf(writer, values, scratch, compression, LowBits, ushort.MaxValue);
            WriteHalf(writer, values, scratch, compression, 0, (1L << LowBits) - 1);
            return;
        }

        var (rows, exceptions, scale) = (new List<long>(), new List<long>(), (double)Numeric.PowersOfTen[digits]);
        for (var row = 0; row < values.Length; row++)
        {
            if (!TryScale(values[row], scale, out scratch[row]))
            {
                rows.Add(row);
                exceptions.Add(BitsOf(values[row]));
                scratch[row] = row == 0 ? 0 : scratch[row - 1];
            }
        }

        IntegerWriter.Write(writer, scratch, compression);
        writer.WriteInt(rows.Count);
        if (rows.Count > 0)
        {
            IntegerWriter.Write(writer, CollectionsMarshal.AsSpan(rows), Compression.None);
            IntegerWriter.Write(writer, CollectionsMarshal.AsSpan(exceptions), Compression.None);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ReadValues(ref ByteReader reader, Span<T> values)
    {
        var digits = reader.ReadByte();
        var rented = ArrayPool<long>.Shared.Rent(2 * values.Length);
        Span<long> first = rented.AsSpan(0, values.Length), second = rented.AsSpan(values.Length, values.Length);
        IntegerReader.Read(ref reader, first);
        if (digits == AsHalves)
        {
            IntegerReader.Read(ref reader, second);
            Join(first, second, values);
        }
        else
        {
            Unscale(first, Numeric.PowersOfTen[digits], values);
            if (reader.ReadInt() is > 0 and var exceptions)
            {
                IntegerReader.Read(ref reader, first[..exceptions]);
                IntegerReader.Read(ref reader, second[..exceptions]);
                for (var i = 0; i < exceptions; i++)
                {
                    values[(int)first[i]] = FromBits(second[i]);
                }
            }
        }

        ArrayPool<long>.Shared.Return(rented);
    }

    /// <summary>Each further digit widens every value, and each exception costs a whole float and its position.</summary>
    private static byte ChooseDigits(ReadOnlySpan<T> values)
    {
        var count = Math.Min(values.Length, SampleValues);
        var best = (Digits: AsHalves, Bits: (double)count * (LowBits + 4));
        for (int digits = 0, misses = count; digits <= MaxDigits && misses > 0; digits++)
        {
            var (min, max) = (long.MaxValue, long.MinValue);
            misses = 0;
            for (var i = 0; i < count; i++)
            {
                var fits = TryScale(values[(int)((long)i * values.Length / count)], Numeric.PowersOfTen[digits], out var units);
                (min, max, misses) = fits ? (Math.Min(min, units), Math.Max(max, units), misses) : (min, max, misses + 1);
            }

            var bits = (count * (misses == count ? 0 : Math.Log2((double)max - min + 1))) + (misses * (Width + 16));
            best = bits < best.Bits ? ((byte)digits, bits) : best;
        }

        return best.Digits;
    }

    private static void WriteHalf(
        ByteWriter writer, ReadOnlySpan<T> values, Span<long> scratch, Compression compression, int shift, long mask)
    {
        for (var i = 0; i < values.Length; i++)
        {
            scratch[i] = (BitsOf(values[i]) >> shift) & mask;
        }

        IntegerWriter.Write(writer, scratch, compression);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join(ReadOnlySpan<long> highs, ReadOnlySpan<long> lows, Span<T> values)
    {
        var done = 0;
        for (; typeof(T) == typeof(double) && done + Vector<long>.Count <= values.Length; done += Vector<long>.Count)
        {
            ((new Vector<long>(highs[done..]) << LowBits) | new Vector<long>(lows[done..])).As<long, T>().CopyTo(values[done..]);
        }

        for (; done < values.Length; done++)
        {
            values[done] = FromBits((highs[done] << LowBits) | lows[done]);
        }
    }

    // A division gives the float nearest to the decimal, as parsing it did, so no short decimal is an exception.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unscale(ReadOnlySpan<long> units, double scale, Span<T> values)
    {
        var done = 0;
        for (; done + Vector<T>.Count <= values.Length; done += Vector<T>.Count)
        {
            var lanes = Vector.ConvertToDouble(new Vector<long>(units[done..])) / scale;
            (typeof(T) == typeof(double)
                ? lanes.As<double, T>()
                : Vector.Narrow(lanes, Vector.ConvertToDouble(new Vector<long>(units[(done + Vector<long>.Count)..])) / scale)
                    .As<float, T>())
                .CopyTo(values[done..]);
        }

        for (; done < values.Length; done++)
        {
            values[done] = T.CreateTruncating(units[done] / scale);
        }
    }

    private static long BitsOf(T value) => typeof(T) == typeof(float) ? Unsafe.BitCast<T, int>(value) : Unsafe.BitCast<T, long>(value);

    private static T FromBits(long bits) => typeof(T) == typeof(float) ? Unsafe.BitCast<int, T>((int)bits) : Unsafe.BitCast<long, T>(bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryScale(T value, double scale, out long units)
    {
        units = (long)Math.Round(double.CreateTruncating(value) * scale);
        return BitsOf(T.CreateTruncating(units / scale)) == BitsOf(value);
    }
}
