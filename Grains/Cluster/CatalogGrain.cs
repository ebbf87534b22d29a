using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Grains.Commits;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Log;
using Granary.Storage.Shards;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Granary.Grains.Cluster;

[Reentrant]
public sealed class CatalogGrain(
    StorageServices storage, StorageOptions options, ClockClient clock, TimeProvider time, ILogger<CatalogGrain> logger)
    : ParticipantGrain(clock, time, logger), ICatalogGrain
{
    private const int TopologyOid = 2;

    private CatalogLog _log = null!;

    private int Oid => (int)this.GetPrimaryKeyLong();

    public async Task<Catalog> Read()
    {
        await Recovered;
        return await _log.SettledAsync();
    }

    public async Task Delete()
    {
        await Recovered;
        await DeleteStateAsync(_log.Catalog.All<Relation>(), Catalog.Empty);

        // Its log may hold the only record of a commit that another participant has yet to hear of.
        await Retries.UntilAnsweredAsync(Decider.ConfirmAsync, Stopping);
        DeactivateOnIdle();
        await ResignAsync();
        await storage.Logs.DeleteAsync(CatalogLog.NamePrefix + Oid);
    }

    protected override async Task<IParticipant> OpenAsync() =>
        _log = await CatalogLog.RecoverAsync(storage.Logs, Oid, Initial(), PublishAsync);

    /// <summary>A crash may have come between a commit and what follows from it.</summary>
    protected override async Task AfterRecoveryAsync()
    {
        await GiveToGatewaysAsync();
        if (Oid == ICatalogGrain.ClusterOid)
        {
            var logs = (await storage.Logs.ListAsync()).Where(name => name.StartsWith(CatalogLog.NamePrefix, StringComparison.Ordinal));
            var oids = logs.Select(name => int.Parse(name.AsSpan(CatalogLog.NamePrefix.Length), CultureInfo.InvariantCulture));
            DeleteDatabases(oids.Where(oid => oid != Oid));
            ReconfigureTiering(_log.Catalog.All<TablespaceDef>());
        }

        StartWatches(_log.Catalog.All<CatalogObject>());
    }

    protected override void Stage(long transaction, CatalogChange? change) => _log.Stage(transaction, change!);

    protected override void Tick() => _log.CheckpointIfDue();

    protected override ValueTask CloseAsync()
    {
        _log.Abandon();
        return _log.Journal.DisposeAsync();
    }

    private Catalog Initial() => Oid == ICatalogGrain.ClusterOid
        ? BuiltinRoles.All.Concat<CatalogObject>(DatabaseDef.Initial).Aggregate(Catalog.Empty, (catalog, added) => catalog.Put(added))
            .Put(new TopologyDef { Oid = TopologyOid, Name = "topology", Slots = SlotMap.Even(options.ShardCount) })
        : Catalog.Empty.Put(DatabaseDef.PublicSchema);

    private async Task PublishAsync(Catalog before, CatalogChange change)
    {
        await GiveToGatewaysAsync();
        var replaced = change.Steps.Select(step => before.Find<CatalogObject>(step.Oid)).OfType<CatalogObject>().ToList();
        DeleteStateAsync(replaced, _log.Catalog).Ignore();
        DeleteDatabases(replaced.OfType<DatabaseDef>().Select(database => database.Oid));
        ReconfigureTiering(_log.Catalog.All<TablespaceDef>().Concat(replaced.OfType<TablespaceDef>()));
        StartWatches(change.Steps.Select(step => step.Value));
        if (replaced.Exists(old => old is TableDef or DatabaseDef or TablespaceDef or MoveDef))
        {
            SweepShardsAsync().Ignore();
        }
    }

    private Task GiveToGatewaysAsync() => Retries.UntilAnsweredAsync(
        async () =>
        {
            var gateways = await GrainFactory.GetGrain<IClusterGrain>(0).GetGateways();
            await Task.WhenAll(gateways.Select(address => address.Gateway.Publish(Oid, _log.Catalog)));
        },
        Stopping);

    /// <summary>Deletes the counters and statistics of former objects, unless a catalog still has a use for them.</summary>
    private Task DeleteStateAsync(IEnumerable<CatalogObject> former, Catalog catalog) => Task.WhenAll(former.Select(old => old switch
    {
        SequenceDef sequence when catalog.Find<SequenceDef>(old.Oid)?.CounterId != sequence.CounterId =>
            GrainFactory.GetGrain<ISequenceGrain>(sequence.CounterId).Delete(),
        TableDef when catalog.Find<TableDef>(old.Oid) is null => GrainFactory.Table(Oid, old.Oid).Delete(),
        _ => Task.CompletedTask,
    }));

    private void DeleteDatabases(IEnumerable<int> candidates)
    {
        foreach (var oid in candidates.Where(oid => _log.Catalog.Find<DatabaseDef>(oid) is null))
        {
            GrainFactory.GetGrain<ICatalogGrain>(oid).Delete().Ignore();
        }
    }

    private void StartWatches(IEnumerable<CatalogObject?> changed) => Task.WhenAll(changed.Select(found => found switch
    {
        MoveDef { Subject: TablegroupDef group } => GrainFactory.GetGrain<ITableGroupGrain>(group.Oid).WatchMoves(),
        MoveDef move => GrainFactory.Table(move.DatabaseOid, move.Subject.Oid).WatchMoves(),
        TableDef { Policy: not null } => GrainFactory.Table(Oid, found.Oid).WatchPolicy(),
        TopologyDef { IsReshaping: true } => GrainFactory.GetGrain<IClusterGrain>(0).WatchReshaping(),
        _ => Task.CompletedTask,
    })).Ignore();

    private void ReconfigureTiering(IEnumerable<TablespaceDef> tablespaces)
    {
        foreach (var oid in tablespaces.Select(tablespace => tablespace.Oid).Distinct())
        {
            GrainFactory.GetGrain<ITieringGrain>(oid).Reconfigure().Ignore();
        }
    }

    /// <summary>Shards also sweep now and then by themselves, so a lost call only delays it.</summary>
    private async Task SweepShardsAsync()
    {
        var cluster = await GrainFactory.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        await Task.WhenAll(cluster.Shards().Select(shard => GrainFactory.GetGrain<IShardGrain>(shard).Sweep()));
    }
}
