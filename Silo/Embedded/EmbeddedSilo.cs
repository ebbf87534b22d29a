using Granary.Gateway.Transactions;
using Granary.Grains;
using Granary.Grains.Interfaces;
using Granary.Silo.Hosting;
using Orleans.Providers;
using Orleans.Runtime.Hosting;

namespace Granary.Silo.Embedded;

public static class EmbeddedSilo
{
    /// <summary>Adds the grains and <see cref="IDatabases"/>, with all their state in the data folder.</summary>
    public static ISiloBuilder UseEmbeddedStorage(this ISiloBuilder silo, StorageOptions options)
    {
        DataFormat.Claim(options.DataFolder);
        silo.AddReminders().Services
            .AddGranaryGrains(options)
            .AddSingleton<IDatabases, Databases>()
            .AddSingleton<EmbeddedDatabase>()
            .AddSingleton<IReminderTable, SqliteReminderTable>()
            .AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (services, _) =>
                ActivatorUtilities.CreateInstance<SqliteGrainStorage>(services));
        return silo;
    }
}
