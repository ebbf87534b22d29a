using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>Writes integers in the <see cref="IntegerForm"/> that a sample of them makes cheapest. The forms nest.</summary>
internal static class IntegerWriter
{
    private const int MaxDepth = 3;
    private const int SampleWindows = 6;
    private const int WindowValues = 12;

    /// <summary>What a form must save to be worth its slower decoding, in bits for each value.</summary>
    private const double LeastGain = 0.4;

    /// <summary>Encodes values, and overwrites them as it goes. The choice suits the compression that will follow.</summary>
    public static void Write(ByteWriter writer, Span<long> values, Compression compression) => Write(writer, values, compression, depth: 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Write(ByteWriter writer, Span<long> values, Compression compression, int depth)
    {
        var runs = 1;
        for (var i = 1; i < values.Length; i++)
        {
            runs += values[i] != values[i - 1] ? 1 : 0;
        }

        var entropyCoded = compression is Compression.Zstd or Compression.Zlib;
        if (runs == 1)
        {
            Start(writer, IntegerForm.Constant, values.IsEmpty ? 0 : values[0]);
        }
        else if (depth == MaxDepth || values.Length < WindowValues)
        {
            WriteFrame(writer, values, wholeBytes: false);
        }
        else if (runs <= values.Length / (compression == Compression.RunLength ? 2 : 8))
        {
            WriteRuns(writer, values, runs, compression, depth + 1);
        }
        else if (depth < 2 && PrefersDeltas(values, entropyCoded))
        {
            Start(writer, IntegerForm.Delta, values[0]);
            for (var i = values.Length - 1; i > 0; i--)
            {
                values[i] -= values[i - 1];
            }

            Write(writer, values[1..], compression, depth + 1);
        }
        else if (new Spread(values).Outliers(entropyCoded) is var (center, width))
        {
            WritePatched(writer, values, center, width, compression);
        }
        else
        {
            WriteFrame(writer, values, entropyCoded);
        }
    }

    /// <summary>Compares the values of a few windows with their differences.</summary>
    private static bool PrefersDeltas(ReadOnlySpan<long> values, bool entropyCoded)
    {
        var windows = Math.Clamp(values.Length / (4 * WindowValues), Math.Min(2, values.Length / WindowValues), SampleWindows);
        Span<long> plain = stackalloc long[windows * (WindowValues - 1)], deltas = stackalloc long[windows * (WindowValues - 1)];
        for (int window = 0, at = 0; window < windows; window++)
        {
            var start = (int)((long)window * (values.Length - WindowValues) / Math.Max(1, windows - 1));
            for (var i = start + 1; i < start + WindowValues; i++, at++)
            {
                (plain[at], deltas[at]) = (values[i], values[i] - values[i - 1]);
            }
        }

        return new Spread(deltas).Bits(entropyCoded) + LeastGain < new Spread(plain).Bits(entropyCoded);
    }

    private static void Start(ByteWriter writer, IntegerForm form, long number)
    {
        writer.Write((byte)form);
        writer.WriteSignedVarint(number);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteFrame(ByteWriter writer, Span<long> values, bool wholeBytes)
    {
        var (min, max) = Lanes.Limits<long>(values);
        if (min == max)
        {
            Start(writer, IntegerForm.Constant, min);
            return;
        }

        var divisor = Spread.DivisorOf(values, min);
        var offsets = MemoryMarshal.Cast<long, ulong>(values);
        foreach (ref var offset in offsets)
        {
            offset = divisor == 1 ? offset - (ulong)min : (offset - (ulong)min) / divisor;
        }

        Start(writer, IntegerForm.Frame, min);
        writer.WriteVarint(divisor);
        BitPacking.Write(writer, offsets, BitPacking.WidthOf((ulong)(max - min) / divisor), wholeBytes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WritePatched(ByteWriter writer, Span<long> values, long center, int width, Compression compression)
    {
        var (rows, outliers) = (new List<long>(), new List<long>());
        for (var row = 0; row < values.Length; row++)
        {
            if (Spread.WidthOf(values[row], center) > width)
            {
                rows.Add(row);
                outliers.Add(values[row]);
                values[row] = center;
            }
        }

        Start(writer, IntegerForm.Patched, rows.Count);
        WriteFrame(writer, values, compression is Compression.Zstd or Compression.Zlib);
        Write(writer, CollectionsMarshal.AsSpan(rows), Compression.None, MaxDepth - 2);
        Write(writer, CollectionsMarshal.AsSpan(outliers), Compression.None, MaxDepth);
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

        Start(writer, IntegerForm.RunLength, runs);
        Write(writer, values[..runs], compression, depth);
        Write(writer, lengths, compression, depth);
    }
}
