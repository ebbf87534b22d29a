using Granary.Engine.Catalogs;

namespace Granary.Engine.Execution;

/// <summary>Which shard a key belongs to.</summary>
internal static class ShardHash
{
    public static ulong[] Of(Column[] key, SqlType[] types, int count)
    {
        var hashes = new ulong[count];
        for (var i = 0; i < key.Length; i++)
        {
            types[i].ToComparable(key[i]).HashInto(hashes);
        }

        return hashes;
    }

    public static List<(int Shard, int[] Rows)> Split(SlotMap slots, Column[] key, SqlType[] types, int count) =>
        Group(Array.ConvertAll(Of(key, types, count), slots.ShardOf));

    /// <summary>The rows for each of the small numbers that occur.</summary>
    public static List<(int Number, int[] Rows)> Group(int[] numbers)
    {
        if (!numbers.AsSpan().ContainsAnyExcept(numbers[0]))
        {
            return [(numbers[0], Evaluation.Selections.Range(0, numbers.Length))];
        }

        var counts = new int[numbers.Max() + 1];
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
}
