using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Grains.Shards;
using Granary.Storage;
using Granary.Storage.Shards;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Granary.Grains.Tiering;

/// <summary>A reminder keeps it alive on some silo. Reminders tick once a minute at best, so a timer within it times the probes.</summary>
[Reentrant]
public sealed class TieringGrain(StorageServices storage, TimeProvider time, ILogger<TieringGrain> logger)
    : Grain, ITieringGrain, IRemindable
{
    private const string ReminderName = "probe";

    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private Catalog _cluster = Catalog.Empty;
    private IGrainTimer? _timer;
    private IGrainReminder? _reminder;
    private long? _probedAt;

    private int Oid => (int)this.GetPrimaryKeyLong();

    public Task Prepare(TablespaceDef tablespace) => Task.Run(() =>
    {
        tablespace.ToStorage().Open(storage.Files);
        try
        {
            storage.Files.CreateFolder(tablespace.Location);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw StorageErrors.Failed($"create directory \"{tablespace.Location}\"", error);
        }
    });

    public Task ReceiveReminder(string reminderName, TickStatus status) => Reconfigure();

    public async Task Reconfigure()
    {
        var cluster = await ReadCatalogAsync(ICatalogGrain.ClusterOid);
        _cluster = cluster.Version >= _cluster.Version ? cluster : _cluster;
        Schedule();
        if (_cluster.Find<TablespaceDef>(Oid) is not null)
        {
            _reminder ??= await this.RegisterOrUpdateReminder(ReminderName, ReminderPeriod, ReminderPeriod);
        }
        else if (await this.GetReminder(ReminderName) is { } reminder)
        {
            await this.UnregisterReminder(reminder);
        }
    }

    private void Schedule()
    {
        var rules = new TieringRules(_cluster);
        var left = _probedAt is { } probed ? rules.ProbeInterval - time.GetElapsedTime(probed) : TimeSpan.Zero;
        var isIdle = !rules.IsEnabled || _cluster.Find<TablespaceDef>(Oid) is null;
        var wait = isIdle ? Timeout.InfiniteTimeSpan : TimeSpan.FromTicks(Math.Max(left.Ticks, 0));
        _timer ??= this.RegisterGrainTimer(ProbeAsync, new GrainTimerCreationOptions(wait, Timeout.InfiniteTimeSpan) { Interleave = true });
        _timer.Change(wait, Timeout.InfiniteTimeSpan);
    }

    private async Task ProbeAsync(CancellationToken stopping)
    {
        var chore = new Chore($"Moving runs to tablespace \"{_cluster.Find<TablespaceDef>(Oid)?.Name}\"", time, logger);
        foreach (var database in _cluster.All<DatabaseDef>())
        {
            await chore.RunAsync(() => ProbeAsync(database.Oid, chore, stopping), stopping);
        }

        _probedAt = time.GetTimestamp();
        Schedule();
    }

    private async Task ProbeAsync(int databaseOid, Chore chore, CancellationToken stopping)
    {
        var catalog = await ReadCatalogAsync(databaseOid);
        foreach (var leaf in catalog.All<TableDef>().Where(table => table.Tiering?.TablespaceOid == Oid))
        {
            var rules = new TieringRules(_cluster);
            if (rules.IsEnabled && rules.JobFor(databaseOid, catalog, leaf, time.GetUtcNow()) is { } job)
            {
                await chore.RunAsync(
                    () => Task.WhenAll(
                        leaf.Distribution.Shards.Select(shard => GrainFactory.GetGrain<IShardGrain>(shard).TendAsync(job, stopping))),
                    stopping);
            }
        }
    }

    private Task<Catalog> ReadCatalogAsync(int oid) => GrainFactory.GetGrain<ICatalogGrain>(oid).Read();
}
