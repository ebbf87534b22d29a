using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

internal sealed class BooleanChunks : ChunkEncoding<bool>
{
    public static void WriteFlags(ByteWriter writer, ReadOnlySpan<bool> flags, Span<long> scratch, Compression compression)
    {
        for (var i = 0; i < flags.Length; i++)
        {
            scratch[i] = flags[i] ? 1 : 0;
        }

        IntegerEncoding.Write(writer, scratch, compression == Compression.RunLength ? compression : Compression.None);
    }

    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<bool> values, Span<long> scratch, Compression compression) =>
        WriteFlags(writer, values, scratch, compression);

    protected override void ReadValues(ref ByteReader reader, Span<bool> values) =>
        IntegerEncoding.Read(ref reader, MemoryMarshal.AsBytes(values));
}

internal sealed class IntegerChunks<T> : ChunkEncoding<T>
    where T : unmanaged, IBinaryInteger<T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<T> values, Span<long> scratch, Compression compression)
    {
        for (var i = 0; i < values.Length; i++)
        {
            scratch[i] = long.CreateTruncating(values[i]);
        }

        IntegerEncoding.Write(writer, scratch, compression);
    }

    protected override void ReadValues(ref ByteReader reader, Span<T> values) => IntegerEncoding.Read(ref reader, values);
}

/// <summary>Floats that are all short decimals are stored as scaled integers, and others as their bits.</summary>
internal sealed class FloatChunks<T> : ChunkEncoding<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MaxDigits = 10;
    private const byte AsBits = byte.MaxValue;

    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<T> values, Span<long> scratch, Compression compression)
    {
        var digits = 0;
        while (digits <= MaxDigits && !TryScale(values, scratch, Numeric.PowersOfTen[digits]))
        {
            digits++;
        }

        for (var i = 0; digits > MaxDigits && i < values.Length; i++)
        {
            scratch[i] = BitsOf(values[i]);
        }

        writer.Write(digits > MaxDigits ? AsBits : (byte)digits);
        IntegerEncoding.Write(writer, scratch, compression);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ReadValues(ref ByteReader reader, Span<T> values)
    {
        var digits = reader.ReadByte();
        if (digits == AsBits && typeof(T) == typeof(float))
        {
            IntegerEncoding.Read(ref reader, MemoryMarshal.Cast<T, int>(values));
            return;
        }

        if (digits == AsBits)
        {
            IntegerEncoding.Read(ref reader, MemoryMarshal.Cast<T, long>(values));
            return;
        }

        var units = ArrayPool<long>.Shared.Rent(values.Length);
        IntegerEncoding.Read(ref reader, units.AsSpan(0, values.Length));
        double scale = Numeric.PowersOfTen[digits];
        var done = 0;
        for (; typeof(T) == typeof(double) && done + Vector<long>.Count <= values.Length; done += Vector<long>.Count)
        {
            (Vector.ConvertToDouble(new Vector<long>(units, done)) / scale).CopyTo(MemoryMarshal.Cast<T, double>(values[done..]));
        }

        for (; done < values.Length; done++)
        {
            values[done] = T.CreateTruncating(units[done] / scale);
        }

        ArrayPool<long>.Shared.Return(units);
    }

    private static long BitsOf(T value) => typeof(T) == typeof(float) ? Unsafe.BitCast<T, int>(value) : Unsafe.BitCast<T, long>(value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryScale(ReadOnlySpan<T> values, Span<long> units, double scale)
    {
        for (var i = 0; i < values.Length; i++)
        {
            units[i] = (long)Math.Round(double.CreateTruncating(values[i]) * scale);
            if (BitsOf(T.CreateTruncating(units[i] / scale)) != BitsOf(values[i]))
            {
                return false;
            }
        }

        return true;
    }
}

/// <summary>Units and scales as two sequences of integers, unless some value is too large for that or not finite.</summary>
internal sealed class NumericChunks : ChunkEncoding<Numeric>
{
    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<Numeric> values, Span<long> scratch, Compression compression)
    {
        var allSmall = true;
        for (var i = 0; i < values.Length; i++)
        {
            allSmall &= values[i].IsSmall;
            scratch[i] = values[i].Units;
        }

        writer.Write(allSmall ? (byte)1 : (byte)0);
        if (!allSmall)
        {
            foreach (var value in values)
            {
                ValueCodec.Write(writer, value);
            }

            return;
        }

        IntegerEncoding.Write(writer, scratch, compression);
        for (var i = 0; i < values.Length; i++)
        {
            scratch[i] = values[i].Scale;
        }

        IntegerEncoding.Write(writer, scratch, compression);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ReadValues(ref ByteReader reader, Span<Numeric> values)
    {
        if (reader.ReadByte() == 0)
        {
            foreach (ref var value in values)
            {
                value = ValueCodec.Read<Numeric>(ref reader);
            }

            return;
        }

        var (units, scales) = (ArrayPool<long>.Shared.Rent(values.Length), ArrayPool<int>.Shared.Rent(values.Length));
        IntegerEncoding.Read(ref reader, units.AsSpan(0, values.Length));
        IntegerEncoding.Read(ref reader, scales.AsSpan(0, values.Length));
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = new Numeric(units[i], scales[i]);
        }

        ArrayPool<long>.Shared.Return(units);
        ArrayPool<int>.Shared.Return(scales);
    }
}

/// <summary>Months, days and microseconds as three sequences of integers.</summary>
internal sealed class IntervalChunks : ChunkEncoding<Interval>
{
    private static readonly Func<Interval, long>[] Parts = [value => value.Months, value => value.Days, value => value.Microseconds];

    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<Interval> values, Span<long> scratch, Compression compression)
    {
        foreach (var part in Parts)
        {
            for (var i = 0; i < values.Length; i++)
            {
                scratch[i] = part(values[i]);
            }

            IntegerEncoding.Write(writer, scratch, compression);
        }
    }

    protected override void ReadValues(ref ByteReader reader, Span<Interval> values)
    {
        var (months, days, microseconds) = (new int[values.Length], new int[values.Length], new long[values.Length]);
        IntegerEncoding.Read(ref reader, months.AsSpan());
        IntegerEncoding.Read(ref reader, days.AsSpan());
        IntegerEncoding.Read(ref reader, microseconds.AsSpan());
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = new Interval(months[i], days[i], microseconds[i]);
        }
    }
}

/// <summary>The lengths as integers, then all the bytes.</summary>
internal sealed class BytesChunks : ChunkEncoding<Bytes>
{
    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<Bytes> values, Span<long> scratch, Compression compression)
    {
        for (var i = 0; i < values.Length; i++)
        {
            scratch[i] = values[i].Length;
        }

        IntegerEncoding.Write(writer, scratch, compression);
        foreach (var value in values)
        {
            writer.Write(value.Span);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ReadValues(ref ByteReader reader, Span<Bytes> values)
    {
        var lengths = ArrayPool<int>.Shared.Rent(values.Length);
        IntegerEncoding.Read(ref reader, lengths.AsSpan(0, values.Length));
        var data = reader.ReadBytes(reader.Remaining);
        for (int i = 0, at = 0; i < values.Length; at += lengths[i++])
        {
            values[i] = data.Slice(at, lengths[i]);
        }

        ArrayPool<int>.Shared.Return(lengths);
    }
}
