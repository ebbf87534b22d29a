using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Integers that lie close together, as one bit for each number from the least to the greatest.</summary>
/// <param name="words">The last stays empty, and stands for all that is outside.</param>
internal sealed class IntegerSet(long least, ulong[] words)
{
    /// <summary>With this many, a set takes about the memory of a hash table.</summary>
    public const long BitsPerValue = 256;
    private const long MostBits = 1 << 30;

    public long Least => least;
    public ulong[] Words => words;

    /// <summary>The least and the greatest of values that are integers of 32 or 64 bits, and none of them NULL.</summary>
    public static (long Least, long Greatest)? LimitsOf(Column values) => values is { Length: 0 } or { MayHaveNulls: true } ? null
        : values.Physical == Physical.Int32 ? Lanes.Limits(values.As<int>().Span)
        : values.Physical == Physical.Int64 ? Lanes.Limits(values.As<long>().Span)
        : null;

    /// <summary>The bits that a set of these values would take; more than any caller allows if there can be none.</summary>
    public static long BitsFor(Column values) =>
        LimitsOf(values) is var (low, high) && (ulong)(high - low) < MostBits ? high - low + 1 : long.MaxValue;

    public static IntegerSet Of(Column values) =>
        values.Physical == Physical.Int32 ? Of(values.As<int>().Span) : Of(values.As<long>().Span);

    /// <summary>The rows whose values are in the set.</summary>
    public int[] Select(Column values) => values.Physical == Physical.Int32 ? Select(values.As<int>()) : Select(values.As<long>());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static IntegerSet Of<T>(ReadOnlySpan<T> values)
        where T : struct, IBinaryInteger<T>
    {
        var (low, high) = Lanes.Limits(values);
        var words = new ulong[(long.CreateTruncating(high - low) / 64) + 2];
        foreach (var value in values)
        {
            var at = long.CreateTruncating(value - low);
            words[at >> 6] |= 1UL << (int)at;
        }

        return new IntegerSet(long.CreateTruncating(low), words);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Select<T>(Column<T> column)
        where T : struct, IBinaryInteger<T>
    {
        var values = column.Span;
        var (vectors, outside) = (Avx2.IsSupported ? values.Length / Lanes.Count : 0, (words.Length - 1) * 64L);
        using var flags = new Temporary<bool>(values.Length);
        using var places = new Temporary<Vector512<int>>(vectors);
        using var halves = new Temporary<Vector512<int>>(vectors);
        for (var i = 0; i < vectors; i++)
        {
            places.Span[i] = Lanes.Distances(in values[i * Lanes.Count], least, outside);
            halves.Span[i] = places.Span[i] >>> 5;
        }

        var bits = MemoryMarshal.Cast<Vector512<int>, int>(halves.Span);
        Lanes.Gather<int>(MemoryMarshal.Cast<ulong, int>(words), bits, bits);
        var bytes = MemoryMarshal.Cast<bool, Vector128<byte>>(flags.Span);
        for (var i = 0; i < vectors; i++)
        {
            var (half, shifts) = (halves.Span[i], (places.Span[i] & Vector512.Create(31)).AsUInt32());
            var shifted = Avx512F.IsSupported ? Avx512F.ShiftRightLogicalVariable(half, shifts) : Vector512.Create(
                Avx2.ShiftRightLogicalVariable(half.GetLower(), shifts.GetLower()),
                Avx2.ShiftRightLogicalVariable(half.GetUpper(), shifts.GetUpper()));
            bytes[i] = Lanes.ToBytes(shifted) & Vector128<byte>.One;
        }

        for (var row = vectors * Lanes.Count; row < values.Length; row++)
        {
            var at = Math.Min((ulong)(long.CreateTruncating(values[row]) - least), (ulong)outside);
            flags.Span[row] = ((words[at >> 6] >> (int)at) & 1) != 0;
        }

        RowFlags.Combine(flags.Span, column.Nulls, FlagRule.Unless);
        return RowFlags.Where(flags.Span, wanted: true);
    }
}

/// <summary>Numbers integers that are all known beforehand, by how many of them are less. Sorted rows read it in order.</summary>
internal sealed class RankTable : ValueTable
{
    private readonly IntegerSet _set;
    private readonly int[] _ranks;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RankTable(IntegerSet set)
    {
        var (words, ranks, count) = (set.Words, GC.AllocateUninitializedArray<int>(set.Words.Length), 0);
        for (var i = 0; i < words.Length; i++)
        {
            ranks[i] = count;
            count += BitOperations.PopCount(words[i]);
        }

        (_set, _ranks, Count) = (set, ranks, count);
    }

    protected override void MapValues(Column flat, int start, Span<int> ids, bool insert)
    {
        if (flat is Column<int> narrow)
        {
            Rank(narrow.Span.Slice(start, ids.Length), ids);
        }
        else
        {
            Rank(((Column<long>)flat).Span.Slice(start, ids.Length), ids);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Rank<T>(ReadOnlySpan<T> values, Span<int> ids)
        where T : struct, IBinaryInteger<T>
    {
        var (words, ranks, least) = (_set.Words, _ranks, _set.Least);
        for (var row = 0; row < values.Length; row++)
        {
            var at = (ulong)(long.CreateTruncating(values[row]) - least);
            var word = (int)Math.Min(at >> 6, (ulong)words.Length - 1);
            // The value's own bit becomes the sign, with those of lesser values below it.
            var bits = words[word] << (63 - (int)at);
            ids[row] = (ranks[word] + BitOperations.PopCount(bits) - 1) | (int)~((long)bits >> 63);
        }
    }
}
