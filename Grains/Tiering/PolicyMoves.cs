using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Microsoft.Extensions.Logging;

namespace Granary.Grains.Tiering;

/// <summary>Moves what the policies of one tablespace make due, leaf by leaf, and remembers what has failed.</summary>
internal sealed class PolicyMoves(int tablespaceOid, Func<Catalog> cluster, IGrainFactory grains, TimeProvider time, ILogger logger)
{
    private const ConfigureAwaitOptions Quietly = ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    /// <summary>A probe gives up after the store has failed for this many leaves in a row: the others would wait in vain too.</summary>
    private const int MostStoreFaults = 3;

    private readonly Dictionary<int, BackgroundJob> _jobs = [];
    private int _storeFaults;

    public BackgroundJob[] Jobs => [.. _jobs.Values];

    /// <summary>Says whether all went well.</summary>
    public async Task<bool> ProbeAsync(CancellationToken stopping)
    {
        (var failed, var isWell, _storeFaults) = (new HashSet<int>(), true, 0);
        foreach (var database in cluster().All<DatabaseDef>())
        {
            var chore = new Chore($"Looking for cold rows in database \"{database.Name}\"", time, logger);
            await chore.RunAsync(() => ProbeAsync(database, failed, stopping), stopping);
            isWell &= chore.LastError is null;
        }

        _jobs.Keys.Except(failed).ToList().ForEach(oid => _jobs.Remove(oid));
        return isWell && failed.Count == 0;
    }

    private async Task ProbeAsync(DatabaseDef database, HashSet<int> failed, CancellationToken stopping)
    {
        stopping.ThrowIfCancellationRequested();
        var catalog = await grains.GetGrain<ICatalogGrain>(database.Oid).Read();
        foreach (var leaf in catalog.All<TableDef>().Where(table => table.Tiering?.TablespaceOid == tablespaceOid))
        {
            var rules = new TieringRules(cluster());
            if (!rules.IsEnabled || _storeFaults >= MostStoreFaults
                || rules.JobFor(database.Oid, catalog, leaf, time.GetUtcNow()) is not { } job)
            {
                continue;
            }

            var name = $"{catalog.Find<SchemaDef>(leaf.SchemaOid)?.Name}.{leaf.Name}";
            var shown = _jobs.GetValueOrDefault(leaf.Oid) ?? new BackgroundJob("degrade", "") { Database = database.Name };
            _jobs[leaf.Oid] = shown = shown with { State = "running", Tables = name };
            var tablespace = cluster().Find<TablespaceDef>(tablespaceOid)?.Name;
            var chore = new Chore($"Moving runs of {name} to tablespace \"{tablespace}\"", time, logger);
            await chore.RunAsync(() => MoveAsync(leaf, job, stopping), stopping);
            _jobs.Remove(leaf.Oid);
            if (chore.LastError is { } error)
            {
                _jobs[leaf.Oid] = shown with { State = "failed", LastError = error };
                failed.Add(leaf.Oid);
            }
        }
    }

    private async Task MoveAsync(TableDef leaf, DegradeJob job, CancellationToken stopping)
    {
        try
        {
            var moved = await Task.WhenAll(leaf.Distribution.Shards.Select(shard => MoveAsync(shard, job, stopping)));
            _storeFaults = moved.Sum() > 0 ? 0 : _storeFaults;
        }
        catch (SqlException error) when (error.State is SqlState.IoError or SqlState.ObjectNotInPrerequisiteState)
        {
            _storeFaults++;
            throw;
        }
    }

    /// <summary>Unlike a session, it waits for a cancelled job to end, so that no call is left when the silo stops.</summary>
    private async Task<int> MoveAsync(int number, DegradeJob job, CancellationToken stopping)
    {
        stopping.ThrowIfCancellationRequested();
        var shard = grains.GetGrain<IShardGrain>(number);
        var tending = shard.Tend(job);
        Task moving = tending;
        await moving.WaitAsync(stopping).ConfigureAwait(Quietly);
        while (!moving.IsCompleted)
        {
            await shard.CancelJob(job.Id);
            await moving.WaitAsync(Timeouts.Poll, time, CancellationToken.None).ConfigureAwait(Quietly);
        }

        return await tending;
    }
}
