using System.Net;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Transactions;
using Granary.Gateway;
using Granary.Gateway.Logins;
using Granary.Gateway.Sessions;
using Granary.Gateway.Transactions;
using Granary.Gateway.Wire;
using Granary.Grains.Interfaces;
using Granary.Silo.Embedded;
using Microsoft.Extensions.DependencyInjection;
using Orleans.TestingHost;

namespace Granary.Tests.Grains;

/// <summary>
/// Two silos, each with a gateway and two of the four shards, over one folder. All that passes between them is serialized.
/// </summary>
public class TwoSilos : IAsyncLifetime
{
    private readonly Dictionary<int, WireListener> _wires = [];
    private InProcessTestCluster _cluster = null!;

    public string Folder { get; } = Directory.CreateTempSubdirectory("granary-silos-").FullName;

    public IGrainFactory Grains => _cluster.Silos[0].ServiceProvider.GetRequiredService<IGrainFactory>();

    public async ValueTask InitializeAsync()
    {
        var builder = new InProcessTestClusterBuilder(2) { Options = { ConfigureFileLogging = false, InitializeClientOnDeploy = false } };
        builder.ConfigureSilo((named, silo) => silo
            .UseEmbeddedStorage(new StorageOptions { DataFolder = Folder, MemoryBytes = 256 << 20 })
            .Services.AddGateway(new LoginOptions(Directory.CreateDirectory(Path.Combine(Folder, named.SiloName)).FullName)));
        builder.ConfigureSilo((_, silo) => Configure(silo.Services));
        _cluster = builder.Build();
        await _cluster.DeployAsync();
        await Gateway(0).StartAsync(CancellationToken.None);
        await Gateway(1).StartAsync(CancellationToken.None);
    }

    /// <summary>The port on which a silo takes clients.</summary>
    public async Task<int> ListenAsync(int silo = 0)
    {
        if (!_wires.TryGetValue(silo, out var wire))
        {
            var sessions = _cluster.Silos[silo].ServiceProvider.GetRequiredService<SessionRegistry>();
            await sessions.StartAsync(CancellationToken.None);
            _wires[silo] = wire = new WireListener(new IPEndPoint(IPAddress.Loopback, 0));
            wire.Start(sessions);
        }

        return wire.Port;
    }

    public IDatabases Gateway(int silo) => _cluster.Silos[silo].ServiceProvider.GetRequiredService<IDatabases>();

    public ValueTask<IDatabase> OpenAsync(int silo) => Gateway(silo).OpenAsync("postgres");

    public async Task<IDatabases> AddSiloAsync()
    {
        await _cluster.StartAdditionalSiloAsync();
        await Gateway(^1).StartAsync(CancellationToken.None);
        return Gateway(^1);
    }

    /// <summary>Ends a grain's activation, and with it all that it holds in memory.</summary>
    public Task RestartAsync(IAddressable grain) => _cluster.DeactivateAsync(grain);

    /// <summary>Commits a table of a unique key and a timestamp, with a share on every shard.</summary>
    public async Task<TableDef> CreateTableAsync(Func<TableDef, TableDef>? change = null)
    {
        await using var database = await OpenAsync(0);
        var transaction = database.Begin();
        var (oid, indexOid) = (await transaction.NewOidAsync(), await transaction.NewOidAsync());
        IndexPart[] parts = [new(new ColumnRef(0, BuiltinTypes.Integer), default)];
        var index = new IndexDef { Oid = indexOid, Name = $"i{oid}", SchemaOid = SchemaDef.PublicOid, TableOid = oid, Parts = parts };
        var table = new TableDef
        {
            Oid = oid,
            StorageId = oid,
            Name = $"t{oid}",
            SchemaOid = SchemaDef.PublicOid,
            Columns = [new("key", BuiltinTypes.Integer), new("at", BuiltinTypes.Timestamp)],
            Distribution = new Distribution(DistributionKind.Random, [1, 2, 3, 4], [], null),
            Indexes = [index with { IsUnique = true }],
        };
        transaction.Put(table = change?.Invoke(table) ?? table);
        await transaction.CommitAsync(synchronous: true);
        return table;
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_wires.Values.Select(wire => wire.DisposeAsync().AsTask()));
        await _cluster.DisposeAsync();
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected virtual void Configure(IServiceCollection services)
    {
    }

    private IDatabases Gateway(Index silo) => Gateway(silo.GetOffset(_cluster.Silos.Count));
}
