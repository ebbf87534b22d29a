namespace Granary.Engine.Catalogs;

public enum DistributionKind
{
    /// <summary>Whole on one shard.</summary>
    Single,
    Hash,
    Random,
    Replicated,
}

/// <summary>Which shard owns each hash slot. Shards are numbered from one.</summary>
public sealed record SlotMap(int Version, short[] Owners)
{
    /// <summary>Fixed for ever, because rows are stored by it; large enough to spread evenly over a hundred shards.</summary>
    public const int SlotCount = 1024;

    public static SlotMap Even(int shards) => Over([.. Enumerable.Range(1, shards)]);

    public static SlotMap Over(int[] shards) =>
        new(1, [.. Enumerable.Range(0, SlotCount).Select(slot => (short)shards[slot % shards.Length])]);

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    public int ShardOf(ulong hash) => Owners[(int)((hash >> 40) % SlotCount)];

    public int[] Shards() => [.. Owners.Distinct().Order().Select(shard => (int)shard)];

    public bool SameAs(SlotMap other) => Owners.AsSpan().SequenceEqual(other.Owners);

    /// <summary>Gives a new shard its share, taken from those that have most. No other slot changes hands.</summary>
    public SlotMap With(int shard)
    {
        var (owners, counts) = (Owners.ToArray(), Owners.CountBy(owner => owner).ToDictionary());
        for (var share = SlotCount / (counts.Count + 1); share > 0; share--)
        {
            var richest = counts.MaxBy(count => count.Value).Key;
            counts[richest]--;
            owners[Array.LastIndexOf(owners, richest)] = (short)shard;
        }

        return new SlotMap(Version + 1, owners);
    }

    /// <summary>Deals a shard's slots to those that have fewest.</summary>
    public SlotMap Without(int shard)
    {
        var (owners, counts) = (Owners.ToArray(), Owners.Where(owner => owner != shard).CountBy(owner => owner).ToDictionary());
        foreach (var slot in Enumerable.Range(0, SlotCount).Where(slot => Owners[slot] == shard))
        {
            owners[slot] = counts.MinBy(count => count.Value).Key;
            counts[owners[slot]]++;
        }

        return new SlotMap(Version + 1, owners);
    }
}

/// <summary>
/// Where a table's rows live: on <paramref name="Shards"/>, and for a hashed table by the ordinals of <paramref name="Key"/>.
/// </summary>
public sealed record Distribution(DistributionKind Kind, int[] Shards, int[] Key, SlotMap? Slots)
{
    public static Distribution On(int shard) => new(DistributionKind.Single, [shard], [], null);

    /// <summary>The shards that together have each row once.</summary>
    public int[] DistinctShards() => Kind == DistributionKind.Replicated ? Shards[..1] : Shards;
}
