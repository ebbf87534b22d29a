using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Serialization;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Shards;
using Granary.Grains.Tiering;
using Granary.Storage.Files;
using Granary.Storage.Log;
using Granary.Storage.Objects;
using Granary.Storage.Shards;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Configuration;

namespace Granary.Grains;

public static class GrainServices
{
    /// <summary>Adds what the grains need, but for grain storage and reminders.</summary>
    public static IServiceCollection AddGranaryGrains(
        this IServiceCollection services, StorageOptions options, ILogStore? logs = null, Func<string, IObjectStore>? hotStores = null)
    {
        TreeFieldCodec.Register(services);
        services.TryAddSingleton(TimeProvider.System);
        services.TryAddSingleton<IFileSystem, LocalFileSystem>();
        services.AddPlacementDirector<ShardPlacement, ShardPlacementDirector>();

        // Orleans gives an activation up after 30 s, without stopping it. A log may take longer to replay, and storage to return.
        services.Configure<GrainCollectionOptions>(collection => collection.ActivationTimeout = TimeSpan.Parse(Timeouts.Long, null));
        return services
            .AddSingleton(options)
            .AddSingleton<ClockClient>()
            .AddSingleton<LocalShards>()
            .AddSingleton<NearShards>()
            .AddSingleton<Engine.Backups.IBackups, Backups.BackupPlaces>()
            .AddSingleton(silo => new Engine.Execution.Spilling.QueryMemory(
                options.MemoryBytes, Path.Combine(options.DataFolder, "spill"), silo.GetRequiredService<TimeProvider>()))
            .AddSingleton<RunningProbes>()
            .AddHostedService(silo => silo.GetRequiredService<RunningProbes>())
            .AddSingleton(silo => new StorageServices(
                silo.GetRequiredService<IFileSystem>(), options.DataFolder, options.MemoryBytes, logs, hotStores)
            {
                Cold = { ReadNewest = () => ReadTablespacesAsync(silo.GetRequiredService<IGrainFactory>()) },
                NewSpill = () => new Tables.IndexSpill(silo.GetRequiredService<Engine.Execution.Spilling.QueryMemory>()),
                ColdRunDeleted = key => silo.GetRequiredService<IGrainFactory>().GetGrain<Interfaces.Tables.IRunGrain>(key).Forget(),
                ColdScanner = source => new RemoteRunScanner(
                    silo.GetRequiredService<IGrainFactory>(), silo.GetRequiredService<ILocalSiloDetails>().SiloAddress, source),
            });
    }

    private static async Task<IEnumerable<Tablespace>> ReadTablespacesAsync(IGrainFactory grains) =>
        (await ShardCalls.Answered(grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read()))
            .All<TablespaceDef>().Select(TableShapes.ToStorage);
}
