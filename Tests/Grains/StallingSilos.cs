using Granary.Grains.Interfaces.Cluster;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Tests.Grains;

/// <summary>Two silos that take themselves for a cluster, and whose calls can be held up as a failover holds them.</summary>
public sealed class StallingSilos : TwoSilos
{
    private readonly Failover _failover = new();

    /// <summary>No call to Granary's grains is sent until the task ends.</summary>
    public void StallUntil(Task over) => _failover.Over = over;

    protected override void Configure(IServiceCollection services) =>
        services.AddSingleton<IOutgoingGrainCallFilter>(_failover).AddSingleton<IGatewayLease>(_failover);

    private sealed class Failover : IOutgoingGrainCallFilter, IGatewayLease
    {
        public Task Over { get; set; } = Task.CompletedTask;

        public async Task Invoke(IOutgoingGrainCallContext context)
        {
            await (context.InterfaceMethod.DeclaringType!.Assembly == typeof(IGateway).Assembly ? Over : Task.CompletedTask);
            await context.Invoke();
        }

        public Task TakeAsync() => Task.CompletedTask;

        public ValueTask<bool> WhenHeldAsync(CancellationToken cancellation) => new(true);

        public ValueTask ReleaseAsync() => default;
    }
}
