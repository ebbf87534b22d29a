using Granary.Gateway.Transactions;
using Granary.Grains;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Storage.Files;
using Granary.Storage.Leases;
using Granary.Storage.Log;
using Granary.Storage.Objects;
using Orleans.Configuration;
using Orleans.Serialization;
using Orleans.Storage;

namespace Granary.Silo.Cluster;

/// <summary>A silo that keeps all its state in Azure Storage.</summary>
internal sealed class ClusterSilo(ClusterSettings settings, SiloTls? tls, StorageAccount account)
{
    private const int MissedProbes = 3;

    public static async Task<ClusterSilo> PrepareAsync(ClusterSettings settings, CancellationToken cancellation) =>
        new(settings, SiloTls.Load(settings), await StorageAccount.OpenAsync(settings, cancellation));

    /// <summary>The prefix of a shard's hot objects.</summary>
    public static string RunsOf(string shard) => $"runs/{shard}/";

    public void Configure(ISiloBuilder silo, StorageOptions storage, int port)
    {
        JoinCluster(silo, port);
        UseConsistentDirectory(silo);
        tls?.Secure(silo);

        // Orleans' default of 100 MB is less than one value may have.
        silo.Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = Array.MaxLength);
        silo.UseAzureTableReminderService((Orleans.Reminders.AzureStorage.AzureTableReminderStorageOptions options) =>
            (options.TableServiceClient, options.TableName) = (account.Tables, account.TableName("reminders")));
        silo.AddAzureBlobGrainStorageAsDefault(builder => builder.Configure<Serializer>((options, serializer) =>
        {
            (options.BlobServiceClient, options.ContainerName) = (account.Blobs, account.ContainerName);
            options.GrainStorageSerializer = new OrleansGrainStorageSerializer(serializer);
        }));

        var container = account.Blobs.GetBlobContainerClient(account.ContainerName);
        var leases = new LeaseStore(container, settings.LeaseTime, TimeProvider.System);
        var cache = new DiskCache(new LocalFileSystem(), Path.Combine(storage.DataFolder, "run-cache"), settings.CacheBytes);
        silo.Services
            .AddGranaryGrains(storage, new BlobLogStore(container, leases), name => new CachedBlobStore(container, RunsOf(name), cache))
            .AddFailovers(leases)
            .AddSingleton<IDatabases, Databases>();
    }

    /// <summary>
    /// The default directory may forget a healthy shard when another silo comes or goes, and a second activation would then fence it.
    /// This one's own leases are switched off, because those in storage already keep two owners apart.
    /// </summary>
    private static void UseConsistentDirectory(ISiloBuilder silo)
    {
#pragma warning disable ORLEANSEXP003 // Safety does not rest on it.
        silo.AddDistributedGrainDirectory().Configure<GrainDirectoryOptions>(options => options.RangeLeaseDuration = TimeSpan.Zero);
#pragma warning restore ORLEANSEXP003
    }

    private void JoinCluster(ISiloBuilder silo, int port)
    {
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = settings.Name)
            .Configure<SiloOptions>(options => options.SiloName = settings.Role.SiloName($"{Environment.MachineName}-{port}"))
            .ConfigureEndpoints(settings.SiloAddress, port, gatewayPort: 0)
            .UseAzureStorageClustering((Orleans.Clustering.AzureStorage.AzureStorageClusteringOptions options) =>
                (options.TableServiceClient, options.TableName) = (account.Tables, account.TableName("members")))
            .Configure<ClusterMembershipOptions>(options =>
            {
                (options.ProbeTimeout, options.NumMissedProbesLimit) = (settings.ProbeTime, MissedProbes);

                // After all silos have died, a new one may ignore them only once they have failed to write that they are alive.
                options.TableRefreshTimeout = options.IAmAliveTablePublishTimeout = 2 * settings.ProbeTime;
                options.DefunctSiloExpiration = TimeSpan.FromHours(1);
            });
    }
}
