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

        IntegerWriter.Write(writer, scratch, compression == Compression.RunLength ? compression : Compression.None);
    }

    protected override void WriteValues(ByteWriter writer, ReadOnlySpan<bool> values, Span<long> scratch, Compression compression) =>
        WriteFlags(writer, values, scratch, compression);

    protected override void ReadValues(ref ByteReader reader, Span<bool> values) =>
        IntegerReader.Read(ref reader, MemoryMarshal.AsBytes(values));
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

        IntegerWriter.Write(writer, scratch, compression);
    }

    protected override void ReadValues(ref ByteReader reader, Span<T> values) => IntegerReader.Read(ref reader, values);

    public override Column Take(ReadOnlySpan<Bytes> chunks, int[] rows)
    {
        var taken = new ChunkRows<T>(chunks, rows);
        foreach (var chunk in chunks)
        {
            var reader = new ByteReader(chunk);
            if (taken.ReadHeader(ref reader))
            {
                taken.ReadValues(ref reader);
            }
        }

        return taken.Build();
    }
}

/// <summary>Units and scales as two sequences of integers, unless some value is too large for that or not finite.</summary>
internal sealed class NumericChunks : ChunkEncoding<Numeric>
{
    public override Column Take(ReadOnlySpan<Bytes> chunks, int[] rows) => TryReadUnits(chunks, rows) ?? base.Take(chunks, rows);

    /// <summary>Some rows, or else all. Null unless the values are small and of one scale.</summary>
    public static DecimalColumn? TryReadUnits(ReadOnlySpan<Bytes> chunks, int[]? rows)
    {
        var (units, scale) = (new ChunkRows<long>(chunks, rows), default(long?));
        foreach (var chunk in chunks)
        {
            var reader = new ByteReader(chunk);
            if (!units.ReadHeader(ref reader))
            {
                continue;
            }

            if (reader.ReadByte() == 0)
            {
                return null;
            }

            units.ReadValues(ref reader);
            if ((IntegerForm)reader.ReadByte() != IntegerForm.Constant || (reader.ReadSignedVarint() is var own && own != (scale ??= own)))
            {
                return null;
            }
        }

        return new DecimalColumn(units.Build(), (int)(scale ?? 0));
    }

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

        IntegerWriter.Write(writer, scratch, compression);
        for (var i = 0; i < values.Length; i++)
        {
            scratch[i] = values[i].Scale;
        }

        IntegerWriter.Write(writer, scratch, compression);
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

        using var units = new Temporary<long>(values.Length);
        using var scales = new Temporary<int>(values.Length);
        IntegerReader.Read(ref reader, units.Span);
        IntegerReader.Read(ref reader, scales.Span);
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = new Numeric(units.Span[i], scales.Span[i]);
        }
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

            IntegerWriter.Write(writer, scratch, compression);
        }
    }

    protected override void ReadValues(ref ByteReader reader, Span<Interval> values)
    {
        var (months, days, microseconds) = (new int[values.Length], new int[values.Length], new long[values.Length]);
        IntegerReader.Read(ref reader, months.AsSpan());
        IntegerReader.Read(ref reader, days.AsSpan());
        IntegerReader.Read(ref reader, microseconds.AsSpan());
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

        IntegerWriter.Write(writer, scratch, compression);
        foreach (var value in values)
        {
            writer.Write(value.Span);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void ReadValues(ref ByteReader reader, Span<Bytes> values)
    {
        using var lengths = new Temporary<int>(values.Length);
        IntegerReader.Read(ref reader, lengths.Span);
        var data = reader.ReadBytes(reader.Remaining);
        for (int i = 0, at = 0; i < values.Length; at += lengths.Span[i++])
        {
            values[i] = data.Slice(at, lengths.Span[i]);
        }
    }
}
