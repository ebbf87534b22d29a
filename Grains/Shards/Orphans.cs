using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains.Shards;

/// <summary>
/// Finds a shard's transactions that nobody will end: their gateway is gone, or has ended them already. A shard cannot tell a late
/// copy of a transaction's first call from the first, so only the gateway knows.
/// </summary>
internal sealed class Orphans(IGrainFactory grains, TimeProvider time)
{
    private HashSet<long> _seen = [];

    /// <summary>Most transactions are short, so it asks only about those that were also open the last time.</summary>
    public async Task<HashSet<long>> FindAsync(IEnumerable<long> open)
    {
        (var earlier, _seen) = (_seen, [.. open]);
        var byGateway = _seen.Where(earlier.Contains).ToLookup(GatewayIds.GatewayOf);
        var alive = byGateway.Count == 0 ? [] : await grains.GetGrain<IClusterGrain>(0).GetGateways();
        var ended = await Task.WhenAll(byGateway.Select(own => AskAsync(Array.Find(alive, other => other.Number == own.Key), [.. own])));
        return [.. ended.SelectMany(transactions => transactions)];
    }

    /// <summary>A gateway that does not answer is asked again next time, unless it is gone by then.</summary>
    private async Task<long[]> AskAsync(GatewayAddress? owner, long[] transactions)
    {
        var asked = owner?.Gateway.FindEnded(transactions) ?? Task.FromResult(transactions);
        await ((Task)asked.WaitAsync(Timeouts.Poll, time))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        return asked.IsCompletedSuccessfully ? await asked : [];
    }
}
