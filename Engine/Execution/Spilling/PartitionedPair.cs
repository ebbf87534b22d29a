namespace Granary.Engine.Execution.Spilling;

/// <summary>One input of a step that matches rows by key.</summary>
internal sealed record KeyedInput(Func<IAsyncEnumerable<Batch>> Open, Func<Batch, ValueTask<Column[]>> KeysOf);

/// <summary>Cuts two inputs into pairs of parts with the same keys, of which the right one fits in memory.</summary>
internal static class PartitionedPair
{
    /// <summary>What a held row costs beside its values: its copy in one batch, and its place in a hash table.</summary>
    private const int RowOverhead = 48;

    /// <summary>If all of the right input fits, the one pair has no left part, and the left input has not been started.</summary>
    public static async IAsyncEnumerable<(IAsyncEnumerable<Batch>? Lefts, List<Batch> Rights)> Of(
        KeyedInput left, KeyedInput right, SqlType[] keyTypes, RunContext context, int depth = 0)
    {
        using var grant = new MemoryGrant(context);
        var held = new List<Batch>();
        HashPartitions? rights = null;
        try
        {
            await foreach (var batch in right.Open())
            {
                held.Add(batch);
                if (rights is not null || (!grant.TryAdd(batch.EstimateSize() + ((long)batch.Count * RowOverhead))
                    && keyTypes.Length > 0 && depth < HashPartitions.MaxDepth))
                {
                    rights ??= new HashPartitions(keyTypes, depth, context);
                    foreach (var rows in held)
                    {
                        rights.Add(rows, await right.KeysOf(rows));
                    }

                    held.Clear();
                    grant.Dispose();
                }
            }

            if (rights is null)
            {
                yield return (depth == 0 ? null : left.Open(), held);
                yield break;
            }

            using var lefts = new HashPartitions(keyTypes, depth, context);
            await foreach (var batch in left.Open())
            {
                lefts.Add(batch, await left.KeysOf(batch));
            }

            foreach (var part in Enumerable.Range(0, HashPartitions.Count).Where(part => !lefts.IsEmpty(part) || !rights.IsEmpty(part)))
            {
                await foreach (var pair in Of(
                    left with { Open = () => lefts.Read(part) }, right with { Open = () => rights.Read(part) }, keyTypes, context,
                        depth + 1))
                {
                    yield return pair;
                }
            }
        }
        finally
        {
            rights?.Dispose();
        }
    }
}
