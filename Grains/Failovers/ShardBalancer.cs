using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Granary.Grains.Failovers;

/// <summary>
/// Keeps the numbers of shards on any two storage silos within one of each other, with as few moves as it can. The oldest storage
/// silo does it; if two think that they are, a shard is at worst moved twice. Asking a shard where it is also starts it after a failure.
/// </summary>
public sealed class ShardBalancer(
    IGrainFactory grains, IClusterMembershipService membership, ILocalSiloDetails local, TimeProvider time, ILogger<ShardBalancer> logger)
    : BackgroundService
{
    /// <summary>A silo that has just handed its shards over is about to leave, and must not be given them back.</summary>
    private const int UnevenRoundsBeforeMoving = 3;

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    private volatile bool _isLeaving;
    private int _unevenRounds;

    /// <summary>Hands this silo's shards to the others, one at a time, before it stops. Any that remain move after that.</summary>
    public async Task LeaveAsync(CancellationToken cancellation)
    {
        _isLeaving = true;
        await new Chore("Handing shards over", time, logger).RunAsync(() => EmptyAsync().WaitAsync(cancellation), cancellation);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var rounds = new PeriodicTimer(Period, time);
        var balancing = new Chore("Spreading shards", time, logger);
        while (await rounds.WaitForNextTickAsync(stoppingToken))
        {
            if (!_isLeaving && local.SiloAddress.Equals(membership.StorageSilos().FirstOrDefault()))
            {
                balancing.TryStart(BalanceAsync, stoppingToken);
            }
        }
    }

    private async Task BalanceAsync()
    {
        var held = await SurveyAsync();
        _unevenRounds = IsUneven() ? _unevenRounds + 1 : 0;
        if (_unevenRounds < UnevenRoundsBeforeMoving)
        {
            return;
        }

        for (_unevenRounds = 0; IsUneven() && !_isLeaving;)
        {
            await MoveAsync(held.Values.MaxBy(shards => shards.Count)!, held);
        }

        bool IsUneven() => held.Count > 0 && held.Values.Max(shards => shards.Count) - held.Values.Min(shards => shards.Count) > 1;
    }

    private async Task EmptyAsync()
    {
        if (membership.StorageSilos() is { Length: > 1 } silos && silos.Contains(local.SiloAddress))
        {
            var held = await SurveyAsync();
            for (held.Remove(local.SiloAddress, out var own); own?.Count > 0 && held.Count > 0;)
            {
                await MoveAsync(own, held);
            }
        }
    }

    /// <summary>Moves one of these shards to the silo that has fewest.</summary>
    private static async Task MoveAsync(Stack<IShardGrain> from, Dictionary<SiloAddress, Stack<IShardGrain>> held)
    {
        var (shard, (silo, shards)) = (from.Pop(), held.MinBy(entry => entry.Value.Count));
        shards.Push(shard);
        await shard.HandOver(silo);
        await shard.WhenRecovered();
    }

    private async Task<Dictionary<SiloAddress, Stack<IShardGrain>>> SurveyAsync()
    {
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var shards = cluster.Shards().Select(number => grains.GetGrain<IShardGrain>(number)).ToArray();
        var owners = shards.Zip(await Task.WhenAll(shards.Select(shard => shard.Describe()))).ToLookup(pair => pair.Second.Silo);
        return membership.StorageSilos().ToDictionary(
            silo => silo, silo => new Stack<IShardGrain>(owners[silo.ToParsableString()].Select(pair => pair.First)));
    }
}
