using Granary.Grains.Interfaces.Cluster;
using Granary.Storage.Leases;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Grains.Failovers;

public static class FailoverServices
{
    /// <summary>Adds what only a cluster needs, so that an embedded server pays for none of it.</summary>
    public static IServiceCollection AddFailovers(this IServiceCollection services, LeaseStore leases) => services
        .AddSingleton(leases)
        .AddSingleton<IGatewayLease, GatewayLease>()
        .AddSingleton<IIncomingGrainCallFilter, LeaseGuard>()
        .AddSingleton<IOutgoingGrainCallFilter, CallRepeater>()
        .AddSingleton<ShardBalancer>()
        .AddHostedService(silo => silo.GetRequiredService<ShardBalancer>());
}
