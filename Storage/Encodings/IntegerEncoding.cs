using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>
/// The light encodings of integers, to which every other type is reduced. The reader knows the count. All arithmetic wraps, so
/// values can be decoded straight into any width that holds them.
/// </summary>
internal static class IntegerEncoding
{
    private enum Form : byte
    {
        Constant,

        /// <summary>A base, a common divisor, and packed multiples of it.</summary>
        Frame,

        /// <summary>The first value, then the differences, themselves encoded.</summary>
        Delta,

        /// <summary>Values and how often each repeats, both encoded.</summary>
        RunLength,
    }

    /// <summary>Encodes values, and overwrites them as it goes. The choice suits the compression that will follow.</summary>
    public static void Write(ByteWriter writer, Span<long> values, Compression compression) => Write(writer, values, compression, depth: 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read<T>(ref ByteReader reader, Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (form, number) = ((Form)reader.ReadByte(), reader.ReadSignedVarint());
        switch (form)
        {
            case Form.Constant:
                values.Fill(T.CreateTruncating(number));
                break;
            case Form.Frame:
                var divisor = T.CreateTruncating(reader.ReadVarint());
                BitPacking.Read(ref reader, values);
                Scale(values, divisor, T.CreateTruncating(number));
                break;
            case Form.Delta:
                Read(ref reader, values[1..]);
                var sum = values[0] = T.CreateTruncating(number);
                for (var i = 1; i < values.Length; i++)
                {
                    values[i] = sum += values[i];
                }

                break;
            case Form.RunLength:
                ReadRuns(ref reader, values, (int)number);
                break;
            default:
                throw new InvalidDataException($"Integer encoding {form} is unknown.");
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Write(ByteWriter writer, Span<long> values, Compression compression, int depth)
    {
        var first = values.IsEmpty ? 0 : values[0];
        var (min, max, minStep, maxStep, runs, falls) = (first, first, long.MaxValue, long.MinValue, 1, 0);
        for (var i = 1; i < values.Length; i++)
        {
            var (value, step) = (values[i], values[i] - values[i - 1]);
            (min, max) = (Math.Min(min, value), Math.Max(max, value));
            (minStep, maxStep) = (Math.Min(minStep, step), Math.Max(maxStep, step));
            runs += step != 0 ? 1 : 0;
            falls += step < 0 ? 1 : 0;
        }

        // An entropy coder pays for the usual step, where packed bits pay for the widest.
        var entropyCoded = compression is Compression.Zstd or Compression.Zlib;
        var stepsAreNarrower = BitPacking.WidthOf((ulong)(maxStep - minStep)) < BitPacking.WidthOf((ulong)(max - min));
        if (min == max)
        {
            Start(writer, Form.Constant, first);
        }
        else if (depth < 2 && runs <= values.Length / (compression == Compression.RunLength ? 2 : 8))
        {
            WriteRuns(writer, values, runs, compression, depth + 1);
        }
        else if (depth < 2
            && (stepsAreNarrower || (depth == 0 && falls <= values.Length / 16 && (entropyCoded || runs > values.Length / 2))))
        {
            Start(writer, Form.Delta, first);
            for (var i = values.Length - 1; i > 0; i--)
            {
                values[i] -= values[i - 1];
            }

            Write(writer, values[1..], compression, depth + 1);
        }
        else
        {
            WriteFrame(writer, values, min, max, entropyCoded);
        }
    }

    private static void Start(ByteWriter writer, Form form, long number)
    {
        writer.Write((byte)form);
        writer.WriteSignedVarint(number);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteFrame(ByteWriter writer, Span<long> values, long min, long max, bool wholeBytes)
    {
        var offsets = MemoryMarshal.Cast<long, ulong>(values);
        var divisor = (ulong)(max - min);
        foreach (ref var offset in offsets)
        {
            offset -= (ulong)min;
            for (var rest = divisor == 1 ? 0 : offset % divisor; rest != 0;)
            {
                (divisor, rest) = (rest, divisor % rest);
            }
        }

        for (var i = 0; divisor > 1 && i < offsets.Length; i++)
        {
            offsets[i] /= divisor;
        }

        Start(writer, Form.Frame, min);
        writer.WriteVarint(divisor);
        BitPacking.Write(writer, offsets, BitPacking.WidthOf((ulong)(max - min) / divisor), wholeBytes);
    }

    private static void WriteRuns(ByteWriter writer, Span<long> values, int runs, Compression compression, int depth)
    {
        var lengths = new long[runs];
        for (int run = 0, at = 0; run < runs; run++)
        {
            var length = values[at..].IndexOfAnyExcept(values[at]) is >= 0 and var change ? change : values.Length - at;
            (values[run], lengths[run]) = (values[at], length);
            at += length;
        }

        Start(writer, Form.RunLength, runs);
        Write(writer, values[..runs], compression, depth);
        Write(writer, lengths, compression, depth);
    }

    private static void ReadRuns<T>(ref ByteReader reader, Span<T> values, int runs)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (heads, lengths) = (ArrayPool<T>.Shared.Rent(runs), ArrayPool<int>.Shared.Rent(runs));
        Read(ref reader, heads.AsSpan(0, runs));
        Read(ref reader, lengths.AsSpan(0, runs));
        for (var run = 0; run < runs; values = values[lengths[run++]..])
        {
            values[..lengths[run]].Fill(heads[run]);
        }

        ArrayPool<T>.Shared.Return(heads);
        ArrayPool<int>.Shared.Return(lengths);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scale<T>(Span<T> values, T factor, T addend)
        where T : unmanaged, IBinaryInteger<T>
    {
        if (factor == T.One && addend == T.Zero)
        {
            return;
        }

        var vectors = MemoryMarshal.Cast<T, Vector<T>>(values);
        var (factors, addends) = (new Vector<T>(factor), new Vector<T>(addend));
        foreach (ref var vector in vectors)
        {
            vector = (factor == T.One ? vector : vector * factors) + addends;
        }

        foreach (ref var value in values[(vectors.Length * Vector<T>.Count)..])
        {
            value = (value * factor) + addend;
        }
    }
}
