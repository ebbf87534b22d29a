using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;
using Granary.Grains.Shards;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Orleans.Placement;

namespace Granary.Grains.Tables;

/// <summary>
/// Flushes, merges, moves and indexes one store, one job at a time. It writes runs by the committed definition, because a caller's
/// may yet be rolled back.
/// </summary>
[PreferLocalPlacement]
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
                await shard.Rewrites.FlushAsync(shape, degrade.Old, cancellation);
                return await shard.Moves.DegradeAsync(
                    shape.StorageId, tablespace, run => IsDue(run, shape, degrade), degrade.Count, cancellation);
            default:
                return await shard.Moves.RecallAsync(shape.StorageId, cancellation);
        }
    }

    private static bool IsDue(RunDescriptor run, TableShape shape, DegradeJob job) => run.Data.Length >= job.MinRunBytes
        && (job.Old is not { } old
            || ((old.Ordinal < run.Width ? run.Bounds[old.Ordinal].GetValue(1) : shape.Columns[old.Ordinal].MissingValue) is { } newest
                && old.Overlaps(newest, newest)));

    private Task<Catalog> ReadCatalogAsync(int oid) => GrainFactory.GetGrain<ICatalogGrain>(oid).Read();
}
