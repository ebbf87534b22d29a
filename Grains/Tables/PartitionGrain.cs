using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;
using Granary.Grains.Shards;
using Granary.Grains.Tiering;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Granary.Grains.Tables;

/// <summary>
/// Flushes, merges, moves and indexes one store; the jobs take their turns at the store itself. It writes runs by the committed
/// definition, because a caller's may yet be rolled back.
/// </summary>
[PreferLocalPlacement, Reentrant]
public sealed class PartitionGrain(LocalShards local, ClockClient clock) : Grain, IPartitionGrain
{
    public async Task<int?> Run(PartitionJob job)
    {
        this.GetPrimaryKeyLong(out var number);
        if (!local.Loans.TryGetValue((int.Parse(number!, CultureInfo.InvariantCulture), job.Id), out var loan))
        {
            DeactivateOnIdle();
            return null;
        }

        var (shard, cancellation) = loan;
        if (job is VacuumJob { Full: true })
        {
            await clock.NowAsync();
            shard.Upkeep.Settle(clock.Horizon);
        }

        var table = (job as BuildIndexJob)?.Table ?? (await ReadCatalogAsync(job.DatabaseOid)).LeafStoredAs(job.StorageId)
            ?? (await ReadCatalogAsync(ICatalogGrain.ClusterOid)).All<MoveDef>().SelectMany(move => move.NewLeaves())
                .FirstOrDefault(leaf => leaf.StorageId == job.StorageId);
        var cluster = job is DegradeJob ? await ReadCatalogAsync(ICatalogGrain.ClusterOid) : Catalog.Empty;

        // Sorting and syncing take a thread for long, and the pool has few. Work on hot runs stays on this one from start to end.
        return table is null ? 0 : await await Task.Factory.StartNew(
            () => RunAsync(job, shard, table.Shape(), cluster, cancellation),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
    }

    private static async Task<int> RunAsync(
        PartitionJob job, Shard shard, TableShape shape, Catalog cluster, CancellationToken cancellation)
    {
        switch (job)
        {
            case VacuumJob vacuum:
                await shard.Rewrites.FlushAsync(shape, only: null, cancellation);
                await (vacuum.Full ? shard.Rewrites.MergeAllAsync(shape, cancellation) : Task.CompletedTask);
                return 0;
            case MergeJob:
                await shard.Rewrites.MergeDueAsync(shape, cancellation);
                return 0;
            case BuildIndexJob build:
                await shard.Indexes.BuildAsync(
                    build.Caller, shape, build.Index.Shape(), rows => IndexKeys.Compute(build.Index, rows).Keys, cancellation);
                return 0;
            case DegradeJob degrade:
                var tablespace = cluster.Get<TablespaceDef>(degrade.TablespaceOid).ToStorage();
                return await new Degrading(shard, shape, degrade).RunAsync(tablespace, cancellation);
            case RewriteColdJob:
                await shard.Rewrites.RewriteColdAsync(shape, cancellation);
                return 0;
            default:
                return await shard.Moves.RecallAsync(shape.StorageId, cancellation);
        }
    }

    private Task<Catalog> ReadCatalogAsync(int oid) => GrainFactory.GetGrain<ICatalogGrain>(oid).Read();
}
