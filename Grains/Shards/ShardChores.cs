using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Shards;
using Granary.Storage.Upkeep;
using Microsoft.Extensions.Logging;

namespace Granary.Grains.Shards;

/// <summary>A shard's background work. Each kind runs by itself, so a slow tablespace or a long merge holds up no other.</summary>
internal sealed class ShardChores(
    Shard shard, PartitionJobs jobs, IGrainFactory grains, ClockClient clock, TimeProvider time, ILogger logger, CancellationToken stopping)
{
    /// <summary>A sweep also finds what a transaction made and rolled back, of which no catalog tells.</summary>
    private static readonly TimeSpan SweepPeriod = TimeSpan.FromSeconds(15);

    private readonly Chore _settling = new("Cleaning up old versions", time, logger);
    private readonly Chore _merging = new("A merge", time, logger);
    private readonly Chore _checkpointing = new("A checkpoint", time, logger);
    private readonly Chore _sweeping = new("Looking for dropped tables", time, logger);
    private readonly Chore _deleting = new("Deleting objects", time, logger);
    private readonly Chore _deletingCold = new("Deleting cold objects", time, logger);
    private readonly Chore _rewritingCold = new("Rewriting a cold run", time, logger);
    private readonly Chore _ending = new("Ending orphaned transactions", time, logger);
    private readonly Dictionary<StoreName, Chore> _flushing = [];
    private readonly SizeReports _sizes = new(shard, grains);
    private long _sweptAt = time.GetTimestamp();
    private bool _isSweepRequested = true;
    private long _credentialsReadAt = time.GetTimestamp();
    private TimeSpan _credentialInterval = SweepPeriod;

    public required Func<Task> EndOrphans { get; init; }

    public IEnumerable<Chore> All =>
        [_settling, _merging, _checkpointing, _sweeping, _deleting, _deletingCold, _rewritingCold, _ending, .. _flushing.Values];

    private bool IsSweepDue => time.GetElapsedTime(_sweptAt) > SweepPeriod;

    public void Tick()
    {
        _settling.TryStart(SettleAsync, stopping);
        _ending.TryStart(EndOrphans, stopping);
        _merging.TryStart(() => InTurnAsync(shard.Upkeep.DueMerges(), store => new MergeJob(store.DatabaseOid, store.StorageId)), stopping);
        _rewritingCold.TryStart(
            () => InTurnAsync(shard.Upkeep.DueColdRewrites(), store => new RewriteColdJob(store.DatabaseOid, store.StorageId)), stopping);
        _deleting.TryStart(() => Task.Run(() => shard.Upkeep.DeleteGarbageAsync(stopping, cold: false)), stopping);
        _deletingCold.TryStart(() => Task.Run(() => shard.Upkeep.DeleteGarbageAsync(stopping, cold: true)), stopping);
        StartFlushes();
        if (shard.Upkeep.IsCheckpointDue)
        {
            _checkpointing.TryStart(CheckpointAsync, stopping);
        }

        if (_isSweepRequested || IsSweepDue || time.GetElapsedTime(_credentialsReadAt) > _credentialInterval)
        {
            _sweeping.TryStart(SweepAsync, stopping);
        }
    }

    public void RequestSweep() => _isSweepRequested = true;

    public BackgroundJob[] Failures(int number)
    {
        (string Kind, Chore Chore)[] shown =
        [
            ("merge", _merging), ("checkpoint", _checkpointing), ("delete", _deleting), ("delete", _deletingCold),
            ("rewrite", _rewritingCold), .. _flushing.Values.Select(flush => ("flush", flush)),
        ];
        return
        [
            .. shown.Where(job => job.Chore.LastError is not null)
                .Select(job => new BackgroundJob(job.Kind, "failed") { Shard = number, LastError = job.Chore.LastError }),
        ];
    }

    public async Task CheckpointAsync()
    {
        foreach (var store in shard.Upkeep.WorthFlushing())
        {
            await FlushAsync(store);
        }

        await Task.Run(shard.Upkeep.CheckpointAsync);
    }

    private async Task SettleAsync()
    {
        shard.Upkeep.MeasureDisk();
        await clock.NowAsync();
        shard.Upkeep.Settle(clock.Horizon);
    }

    private void StartFlushes()
    {
        _flushing.Where(entry => entry.Value.IsIdle).ToList().ForEach(entry => _flushing.Remove(entry.Key));
        foreach (var store in shard.Upkeep.DueFlushes().Where(store => !_flushing.ContainsKey(store)))
        {
            (_flushing[store] = new Chore("A flush", time, logger)).TryStart(() => FlushAsync(store), stopping);
        }
    }

    private Task<int> FlushAsync(StoreName store) => jobs.RunAsync(new VacuumJob(store.DatabaseOid, store.StorageId, Full: false));

    private async Task InTurnAsync(StoreName[] stores, Func<StoreName, PartitionJob> job)
    {
        // A store that cannot be merged, as when its tablespace is away, must not keep the others from their turn.
        var merges = new List<Task>();
        foreach (var store in stores)
        {
            merges.Add(jobs.RunAsync(job(store)));
            await merges[^1].ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        await Task.WhenAll(merges);
    }

    /// <summary>Drops the stores and indexes that no committed catalog names. The catalogs must be read after the shard is.</summary>
    private async Task SweepAsync()
    {
        var isPeriodic = IsSweepDue;
        (_sweptAt, _isSweepRequested) = (isPeriodic ? time.GetTimestamp() : _sweptAt, false);
        var unclaimed = shard.Upkeep.Unclaimed();
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        cluster.All<TablespaceDef>().Select(TableShapes.ToStorage).ToList().ForEach(shard.Moves.Refresh);
        (_credentialsReadAt, _credentialInterval) = (time.GetTimestamp(), new TieringRules(cluster).CredentialInterval);
        foreach (var database in unclaimed.GroupBy(entry => entry.Store.DatabaseOid))
        {
            var catalog = cluster.Find<DatabaseDef>(database.Key) is null
                ? Catalog.Empty
                : await grains.GetGrain<ICatalogGrain>(database.Key).Read();
            var stillRead = catalog.All<TableDef>().SelectMany(table => table.Former ?? []).Where(former => former.Outlives(clock.Horizon))
                .Select(former => former.StorageId)
                .Concat(cluster.All<MoveDef>().SelectMany(move => move.NewLeaves()).Select(leaf => leaf.StorageId)).ToHashSet();
            foreach (var (store, indexOids) in database.Where(entry => !stillRead.Contains(entry.Store.StorageId)))
            {
                if (catalog.LeafStoredAs(store.StorageId) is not { } table)
                {
                    shard.Upkeep.Drop(store.StorageId);
                    _sizes.Forget(store.StorageId);
                    continue;
                }

                foreach (var oid in indexOids.Except(table.StoredIndexes().Select(index => index.Oid)))
                {
                    await shard.Indexes.DropAsync(store.StorageId, oid);
                }
            }

            await (isPeriodic
                ? _sizes.SendAsync(database.Key, catalog, database.Select(entry => entry.Store.StorageId))
                : Task.CompletedTask);
        }
    }
}
