using Granary.Gateway;
using Granary.Gateway.Logins;
using Granary.Gateway.Rest;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Silo.Cluster;
using Granary.Silo.Embedded;
using Orleans.Configuration;
using Orleans.Dashboard;

namespace Granary.Silo.Hosting;

/// <summary>Puts the silo, the gateway and the HTTP routes together.</summary>
internal static class ServerHost
{
    private const int MostHttpConnections = 5000;
    /// <summary>Room for this many is made at once, and Orleans' default is a million.</summary>
    private const int CachedGrainPlaces = 50_000;

    public static WebApplication Build(ServerOptions options, int siloPort, ClusterSilo? cluster)
    {
        // An empty builder reads no configuration of its own, so that the options alone decide.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxConcurrentConnections = MostHttpConnections;
            kestrel.Listen(options.Listen, options.HttpPort, listen => listen.UseOptionalTls());
        });
        builder.Logging.AddSimpleConsole(console => console.TimestampFormat = "HH:mm:ss ").SetMinimumLevel(options.LogLevel);
        if (options.LogLevel == LogLevel.Warning)
        {
            // Orleans warns of what is right for one silo, such as its kind of garbage collector.
            builder.Logging.AddFilter("Orleans", LogLevel.Error);
        }

        var logins =
            new LoginOptions(options.Data) { Certificate = options.TlsCertificate, Key = options.TlsKey, FirstPassword = options.Password };
        builder.Services.AddRouting().AddGateway(logins).AddSingleton<IHostLifetime, OwnedLifetime>();
        var storage = new StorageOptions { DataFolder = options.Data, ShardCount = options.Shards };
        storage = options.Memory is { } bytes ? storage with { MemoryBytes = bytes } : storage;
        builder.UseOrleans(silo =>
        {
            silo.Configure<GrainDirectoryOptions>(directory => directory.CacheSize = CachedGrainPlaces);
            silo.AddDashboard().AddTelemetry(options);
            if (cluster is null)
            {
                silo.UseLocalhostClustering(siloPort, gatewayPort: 0).UseEmbeddedStorage(storage);
            }
            else
            {
                cluster.Configure(silo, storage, siloPort);
            }
        });
        var host = builder.Build();
        host.MapGateway(takesClients: options.Cluster?.Role != SiloRole.Storage);
        host.MapDashboard();
        host.MapPrometheusScrapingEndpoint();
        return host;
    }

    /// <summary>Leaves signals to whoever started the server.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
