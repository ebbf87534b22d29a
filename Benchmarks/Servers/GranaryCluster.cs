namespace Granary.Benchmarks.Servers;

/// <summary>Silos in processes of their own, over one Azurite.</summary>
public sealed class GranaryCluster(AzuriteProcess storage, params string[] flags) : IAsyncDisposable
{
    private readonly List<GranaryProcess> _started = [];

    public AzuriteProcess Storage => storage;

    /// <summary>Returns when all the new silos take clients.</summary>
    public async Task<GranaryProcess[]> AddAsync(int count, params string[] ownFlags)
    {
        var silos = Enumerable.Range(0, count).Select(_ => new GranaryProcess(["--azure", storage.ConnectionString, .. flags, .. ownFlags]))
            .ToArray();
        _started.AddRange(silos);
        await Task.WhenAll(silos.Select(silo => silo.StartAsync()));
        return silos;
    }

    /// <summary>Returns when the cluster has this many silos, and each has its share of the shards.</summary>
    public static async Task WhenEvenAsync(GranaryProcess asked, int silos, CancellationToken cancellation)
    {
        await using var connection = await asked.ConnectAsync();
        await using var isEven = new Npgsql.NpgsqlCommand(
            $"""
            SELECT count(*) = {silos} AND max(held) - min(held) <= 1
            FROM (SELECT count(shard) AS held FROM granary.silos LEFT JOIN granary.shards USING (silo) GROUP BY silo) spread
            """,
            connection);
        while (await isEven.ExecuteScalarAsync(cancellation) is not true)
        {
            await Task.Delay(200, cancellation);
        }
    }

    /// <summary>Kills every silo, and deletes its folder.</summary>
    public async Task DestroySilosAsync()
    {
        await Task.WhenAll(_started.Select(silo => silo.DisposeAsync().AsTask()));
        _started.Clear();
    }

    public ValueTask DisposeAsync() => new(DestroySilosAsync());
}
