using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Granary.Grains.Shards;

/// <summary>Deals shards round the silos. The default placement would put nearly all on the silo that first calls them.</summary>
[GenerateSerializer, Immutable, SuppressReferenceTracking, Alias(nameof(ShardPlacement))]
public sealed class ShardPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class ShardPlacementAttribute() : PlacementAttribute(new ShardPlacement());

internal sealed class ShardPlacementDirector : IPlacementDirector
{
    public Task<SiloAddress> OnAddActivation(PlacementStrategy strategy, PlacementTarget target, IPlacementContext context)
    {
        var silos = context.GetCompatibleSilos(target).Order().ToArray();
        return Task.FromResult(silos[(target.GrainIdentity.GetIntegerKey() - 1) % silos.Length]);
    }
}
