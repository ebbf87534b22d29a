using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Gateway.Transactions;

internal sealed class Tiers(GatewayNode node, CallWaiter calls, int databaseOid) : ITiers
{
    private Catalog Cluster => node.Catalogs.Cluster.Current;

    public ValueTask PrepareAsync(TablespaceDef tablespace) => new(calls.WaitAsync(GrainOf(tablespace).Prepare(tablespace)));

    public async ValueTask<int> DegradeAsync(IReadOnlyList<TableDef> leaves, int count, CancellationToken cancellation)
    {
        var moved = 0;
        foreach (var leaf in leaves.Where(leaf => leaf is { Tiering: not null, Layout.IsColumnar: true }))
        {
            var job = new DegradeJob(databaseOid, leaf.StorageId, leaf.Tiering!.TablespaceOid, Count: null);
            if (count < 0)
            {
                moved += await node.TendAsync(leaf, job, cancellation);
                continue;
            }

            // Each shard's oldest run is about as old as the others', so they take turns.
            for (var shards = new Queue<int>(leaf.Distribution.Shards); shards.TryDequeue(out var shard);)
            {
                if (await node.Shard(shard).TendAsync(job with { Count = Math.Min(count - moved, 1) }, cancellation) > 0)
                {
                    moved++;
                    shards.Enqueue(shard);
                }
            }
        }

        return moved;
    }

    public async ValueTask<int> RecallAsync(IReadOnlyList<TableDef> leaves, CancellationToken cancellation)
    {
        var moved = 0;
        foreach (var leaf in leaves)
        {
            moved += await node.TendAsync(leaf, new RecallJob(databaseOid, leaf.StorageId), cancellation);
        }

        return moved;
    }

    public async ValueTask<BackgroundJob[]> ListJobsAsync()
    {
        var asked = Cluster.All<TablespaceDef>().Select(tablespace => GrainOf(tablespace).ListJobs())
            .Concat(Cluster.Shards().Select(shard => node.Shard(shard).ListJobs()));
        return [.. (await calls.AskAsync(Task.WhenAll(asked))).SelectMany(jobs => jobs)];
    }

    public async ValueTask<TierUse> MeasureAsync(Catalog catalog, TableDef root)
    {
        var (rules, now) = (new TieringRules(Cluster), node.Time.GetUtcNow());
        var asked = catalog.LeavesOf(root).Select(leaf => new TierQuestion(leaf, rules.JobFor(databaseOid, catalog, leaf, now)))
            .SelectMany(question => question.Leaf.Distribution.Shards, (question, shard) => (question, shard))
            .GroupBy(pair => pair.shard, pair => pair.question);
        return TierUse.Sum(await calls.AskAsync(Task.WhenAll(asked.Select(shard => node.Shard(shard.Key).MeasureTiers([.. shard])))));
    }

    public ValueTask<JunkObject[]> FindJunkAsync(TablespaceDef tablespace, CancellationToken cancellation) =>
        calls.AskAsync(GrainOf(tablespace).FindJunk().WaitAsync(cancellation));

    public ValueTask<int> CleanJunkAsync(TablespaceDef tablespace, TimeSpan age, CancellationToken cancellation) =>
        calls.AskAsync(GrainOf(tablespace).CleanJunk(age).WaitAsync(cancellation));

    private ITieringGrain GrainOf(TablespaceDef tablespace) => node.Grains.GetGrain<ITieringGrain>(tablespace.Oid);
}
