using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

internal enum IntegerForm : byte
{
    Constant,

    /// <summary>A base, a common divisor, and packed multiples of it.</summary>
    Frame,

    /// <summary>The first value, then the differences, themselves encoded.</summary>
    Delta,

    /// <summary>Values and how often each repeats, both encoded.</summary>
    RunLength,

    /// <summary>The values without their outliers, then the outliers' positions and values, all three encoded.</summary>
    Patched,
}

/// <summary>
/// Reads the light encodings of integers, to which every other type is reduced. The reader knows the count. All arithmetic wraps,
/// so values can be decoded straight into any width that holds them.
/// </summary>
internal static class IntegerReader
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read<T>(ref ByteReader reader, Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (form, number) = ((IntegerForm)reader.ReadByte(), reader.ReadSignedVarint());
        switch (form)
        {
            case IntegerForm.Constant:
                values.Fill(T.CreateTruncating(number));
                break;
            case IntegerForm.Frame:
                var divisor = T.CreateTruncating(reader.ReadVarint());
                BitPacking.Read(ref reader, values);
                Scale(values, divisor, T.CreateTruncating(number));
                break;
            case IntegerForm.Delta:
                Read(ref reader, values[1..]);
                var sum = values[0] = T.CreateTruncating(number);
                for (var i = 1; i < values.Length; i++)
                {
                    values[i] = sum += values[i];
                }

                break;
            case IntegerForm.RunLength:
                ReadRuns(ref reader, values, (int)number);
                break;
            case IntegerForm.Patched:
                Read(ref reader, values);
                ReadPatches(ref reader, values, (int)number);
                break;
            default:
                throw new InvalidDataException($"Integer encoding {form} is unknown.");
        }
    }

    /// <summary>Reads some of <paramref name="count"/> values. The rows are counted from <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather<T>(ref ByteReader reader, int count, ReadOnlySpan<int> rows, int first, Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var whole = reader;
        if ((IntegerForm)reader.ReadByte() == IntegerForm.Frame && rows.Length * 8 < count)
        {
            var (number, divisor) = (T.CreateTruncating(reader.ReadSignedVarint()), T.CreateTruncating(reader.ReadVarint()));
            BitPacking.Gather(ref reader, count, rows, first, values);
            Scale(values, divisor, number);
            return;
        }

        reader = whole;
        var all = ArrayPool<T>.Shared.Rent(count);
        Read(ref reader, all.AsSpan(0, count));
        for (var i = 0; i < rows.Length; i++)
        {
            values[i] = all[rows[i] - first];
        }

        ArrayPool<T>.Shared.Return(all);
    }

    /// <summary>Flags the values outside two inclusive limits. It compares a run once, and packed values as they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Exclude(ref ByteReader reader, long low, long high, Span<bool> excluded)
    {
        var whole = reader;
        var (form, number) = ((IntegerForm)reader.ReadByte(), reader.ReadSignedVarint());
        var (wide, narrow) = (ArrayPool<long>.Shared.Rent(excluded.Length), ArrayPool<int>.Shared.Rent(excluded.Length));
        if (form == IntegerForm.Constant)
        {
            excluded[..(number < low || number > high ? excluded.Length : 0)].Fill(true);
        }
        else if (form == IntegerForm.RunLength)
        {
            Read(ref reader, wide.AsSpan(0, (int)number));
            Read(ref reader, narrow.AsSpan(0, (int)number));
            for (var run = 0; run < number; excluded = excluded[narrow[run++]..])
            {
                excluded[..(wide[run] < low || wide[run] > high ? narrow[run] : 0)].Fill(true);
            }
        }
        else if (form == IntegerForm.Frame && reader.ReadVarint() is var divisor && BitPacking.PeekWidth(reader) < 31)
        {
            BitPacking.Read(ref reader, narrow.AsSpan(0, excluded.Length));
            var least = low <= number ? 0 : (((ulong)(low - number) - 1) / divisor) + 1;
            var most = high < number ? -1 : (int)Math.Min((ulong)(high - number) / divisor, int.MaxValue);
            RowFlags.Outside(narrow, (int)Math.Min(least, int.MaxValue), most, excluded);
        }
        else
        {
            Read(ref whole, wide.AsSpan(0, excluded.Length));
            RowFlags.Outside(wide, low, high, excluded);
        }

        ArrayPool<long>.Shared.Return(wide);
        ArrayPool<int>.Shared.Return(narrow);
    }

    private static void ReadPatches<T>(ref ByteReader reader, Span<T> values, int count)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (rows, patches) = (ArrayPool<int>.Shared.Rent(count), ArrayPool<T>.Shared.Rent(count));
        Read(ref reader, rows.AsSpan(0, count));
        Read(ref reader, patches.AsSpan(0, count));
        for (var i = 0; i < count; i++)
        {
            values[rows[i]] = patches[i];
        }

        ArrayPool<int>.Shared.Return(rows);
        ArrayPool<T>.Shared.Return(patches);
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
