using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Granary.Grains.Shards;

/// <summary>
/// Puts a shard where it was handed over to, or else deals it to a storage silo by its number, on which all callers agree. The default
/// placement would put nearly all on the silo that first calls them. <see cref="ShardBalancer"/> evens out what this leaves.
/// </summary>
[GenerateSerializer, Immutable, SuppressReferenceTracking, Alias(nameof(ShardPlacement))]
public sealed class ShardPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class ShardPlacementAttribute() : PlacementAttribute(new ShardPlacement());

internal sealed class ShardPlacementDirector(IClusterMembershipService membership) : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
    {
        var silos = membership.StorageSilos().Intersect(context.GetCompatibleSilos(target)).ToArray();
        return silos.Length == 0
            ? throw new NotServedException("The cluster has no storage silo.")
            : Task.FromResult(
                IPlacementDirector.GetPlacementHint(target.RequestContextData, silos)
                    ?? silos[(target.GrainIdentity.GetIntegerKey() - 1) % silos.Length]);
    }
}
