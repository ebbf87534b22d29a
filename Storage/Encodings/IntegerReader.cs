using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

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
                BitPacking.Read(ref reader, values, divisor, T.CreateTruncating(number));
                break;
            case IntegerForm.Delta:
                Read(ref reader, values[1..]);
                values[0] = T.CreateTruncating(number);
                AddUp(values);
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
        if ((IntegerForm)reader.ReadByte() == IntegerForm.Frame && rows.Length * Lanes.Count < count)
        {
            var (number, divisor) = (T.CreateTruncating(reader.ReadSignedVarint()), T.CreateTruncating(reader.ReadVarint()));
            BitPacking.Gather(ref reader, count, rows, first, values);
            Lanes.Scale(values, divisor, number);
            return;
        }

        reader = whole;
        using var all = new Temporary<T>(count);
        Read(ref reader, all.Span);
        Lanes.Gather(all.Span, rows, values, first);
    }

    /// <summary>Flags the values outside two inclusive limits. It compares a run once, and packed values as they are.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Exclude(ref ByteReader reader, long low, long high, Span<bool> excluded)
    {
        var whole = reader;
        var (form, number) = ((IntegerForm)reader.ReadByte(), reader.ReadSignedVarint());
        using var longs = new Temporary<long>(excluded.Length);
        using var ints = new Temporary<int>(excluded.Length);
        var wide = longs.Span;
        var narrow = ints.Span;
        if (form == IntegerForm.Constant)
        {
            excluded[..(number < low || number > high ? excluded.Length : 0)].Fill(true);
        }
        else if (form == IntegerForm.RunLength)
        {
            Read(ref reader, wide[..(int)number]);
            Read(ref reader, narrow[..(int)number]);
            for (var run = 0; run < number; excluded = excluded[narrow[run++]..])
            {
                excluded[..(wide[run] < low || wide[run] > high ? narrow[run] : 0)].Fill(true);
            }
        }
        else if (form == IntegerForm.Frame && reader.ReadVarint() is var divisor && BitPacking.PeekWidth(reader) < 31)
        {
            BitPacking.Read(ref reader, narrow, 1, 0);
            var least = low <= number ? 0 : (((ulong)(low - number) - 1) / divisor) + 1;
            var most = high < number ? -1 : (int)Math.Min((ulong)(high - number) / divisor, int.MaxValue);
            RowFlags.Outside(narrow, (int)Math.Min(least, int.MaxValue), most, excluded);
        }
        else
        {
            Read(ref whole, wide);
            RowFlags.Outside(wide, low, high, excluded);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadPatches<T>(ref ByteReader reader, Span<T> values, int count)
        where T : unmanaged, IBinaryInteger<T>
    {
        using var rows = new Temporary<int>(count);
        using var patches = new Temporary<T>(count);
        Read(ref reader, rows.Span);
        Read(ref reader, patches.Span);
        for (var i = 0; i < count; i++)
        {
            values[rows.Span[i]] = patches.Span[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ReadRuns<T>(ref ByteReader reader, Span<T> values, int runs)
        where T : unmanaged, IBinaryInteger<T>
    {
        using var heads = new Temporary<T>(runs);
        using var lengths = new Temporary<int>(runs);
        Read(ref reader, heads.Span);
        Read(ref reader, lengths.Span);
        for (var run = 0; run < runs; values = values[lengths.Span[run++]..])
        {
            // A short run is written too long, and the next writes over the rest.
            if (lengths.Span[run] <= Vector512<T>.Count && values.Length >= Vector512<T>.Count)
            {
                Vector512.Create(heads.Span[run]).CopyTo(values);
            }
            else
            {
                values[..lengths.Span[run]].Fill(heads.Span[run]);
            }
        }
    }

    /// <summary>Replaces each value by the sum of all up to it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddUp<T>(Span<T> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        var (sum, done) = (T.Zero, 0);
        if (Avx512F.IsSupported && Unsafe.SizeOf<T>() >= sizeof(int))
        {
            var vectors = MemoryMarshal.Cast<T, Vector512<T>>(values);
            var before = Vector512<T>.Zero;
            foreach (ref var vector in vectors)
            {
                // Each step adds the vector to itself, moved up by twice as many bytes as before.
                var sums = vector;
                sums += Unsafe.SizeOf<T>() == sizeof(int) ? Avx512F.AlignRight32(sums.AsInt32(), default, 15).As<int, T>() : default;
                sums += Avx512F.AlignRight32(sums.AsInt32(), default, 14).As<int, T>();
                sums += Avx512F.AlignRight32(sums.AsInt32(), default, 12).As<int, T>();
                sums += Avx512F.AlignRight32(sums.AsInt32(), default, 8).As<int, T>();
                vector = sums + before;
                before += Vector512.Create(sums[Vector512<T>.Count - 1]);
            }

            (sum, done) = (before.ToScalar(), vectors.Length * Vector512<T>.Count);
        }

        foreach (ref var value in values[done..])
        {
            value = sum += value;
        }
    }
}
