using Granary.Grains.Interfaces;

namespace Granary.Silo.Embedded;

public static class EmbeddedSilo
{
    /// <summary>Adds the grains and <see cref="Gateway.Transactions.IDatabases"/>, with all their state in the data folder.</summary>
    public static ISiloBuilder UseEmbeddedStorage(this ISiloBuilder silo, StorageOptions options)
    {
        silo.Services.AddSingleton(options);
        return silo;
    }
}
