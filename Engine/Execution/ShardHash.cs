using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;

namespace Granary.Engine.Execution;

/// <summary>Which shard a key belongs to.</summary>
internal static class ShardHash
{
    /// <summary>Up to this many, a pass with vectors for each number is quicker than counting them off.</summary>
    private const int FewNumbers = 8;

    public static ulong[] Of(Column[] key, SqlType[] types, int count)
    {
        var hashes = new ulong[count];
        HashInto(hashes, key, types);
        return hashes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<(int Shard, int[] Rows)> Split(SlotMap slots, Column[] key, SqlType[] types, int count)
    {
        using var hashes = new Temporary<ulong>(count);
        using var shards = new Temporary<int>(count);
        hashes.Span.Clear();
        HashInto(hashes.Span, key, types);
        for (var row = 0; row < count; row++)
        {
            shards.Span[row] = slots.ShardOf(hashes.Span[row]);
        }

        return Group(shards.Span);
    }

    /// <summary>The rows for each of the small numbers that occur.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<(int Number, int[] Rows)> Group(ReadOnlySpan<int> numbers)
    {
        var (least, greatest) = Lanes.Limits(numbers);
        if (greatest - least < FewNumbers)
        {
            return GroupFew(numbers, least, greatest);
        }

        var counts = new int[greatest + 1];
        foreach (var number in numbers)
        {
            counts[number]++;
        }

        var rows = Array.ConvertAll(counts, count => count == 0 ? [] : new int[count]);
        for (var row = numbers.Length - 1; row >= 0; row--)
        {
            rows[numbers[row]][--counts[numbers[row]]] = row;
        }

        return [.. rows.Index().Where(group => group.Item.Length > 0)];
    }

    private static List<(int Number, int[] Rows)> GroupFew(ReadOnlySpan<int> numbers, int least, int greatest)
    {
        var groups = new List<(int, int[])>(greatest - least + 1);
        using var others = new Temporary<bool>(numbers.Length);
        for (var number = least; number <= greatest; number++)
        {
            others.Span.Clear();
            RowFlags.Outside(numbers, number, number, others.Span);
            if (RowFlags.Where(others.Span, wanted: false) is [_, ..] rows)
            {
                groups.Add((number, rows));
            }
        }

        return groups;
    }

    private static void HashInto(Span<ulong> hashes, Column[] key, SqlType[] types)
    {
        for (var i = 0; i < key.Length; i++)
        {
            types[i].ToComparable(key[i]).HashInto(hashes);
        }
    }
}
