using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;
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
public sealed class TieringGrain(StorageServices storage, RunningProbes probes, TimeProvider time, ILogger<TieringGrain> logger)
    : Grain, ITieringGrain, IRemindable
{
    private const string ReminderName = "probe";

    /// <summary>After a failure the next probe comes early: the pause doubles from the first, to about five minutes.</summary>
    private const int MaxDoublings = 7;

    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private Catalog _cluster = Catalog.Empty;
    private IGrainTimer? _timer;
    private IGrainReminder? _reminder;
    private PolicyMoves? _moves;
    private long? _probedAt;
    private int _failures;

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
        var cluster = await GrainFactory.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();

        // The change may be the one that mends a failure, such as new credentials.
        _failures = cluster.Version > _cluster.Version ? Math.Min(_failures, 1) : _failures;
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

    public Task<BackgroundJob[]> ListJobs() => Task.FromResult(_moves?.Jobs ?? []);

    public async Task<JunkObject[]> FindJunk() => await (await JunkSearchAsync()).FindAsync();

    public async Task<int> CleanJunk(TimeSpan age) => await (await JunkSearchAsync())
        .CleanAsync(await GrainFactory.GetGrain<IClusterGrain>(0).GetId(), time.GetUtcNow().UtcTicks - age.Ticks);

    private async Task<JunkSearch> JunkSearchAsync()
    {
        var cluster = await GrainFactory.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var tablespace = cluster.Find<TablespaceDef>(Oid) ?? throw new SqlException(SqlState.UndefinedObject, "the tablespace was dropped");
        var shards = cluster.All<TopologyDef>().Single().EveryShardEver().Select(shard => GrainFactory.GetGrain<IShardGrain>(shard));
        return new JunkSearch(storage.Cold.Open(tablespace.ToStorage()), [.. shards]);
    }

    private void Schedule()
    {
        var rules = new TieringRules(_cluster);
        var retry = FirstRetry * (1 << Math.Min(_failures - 1, MaxDoublings));
        var pause = _failures > 0 && retry < rules.ProbeInterval ? retry : rules.ProbeInterval;
        var left = _probedAt is { } probed ? pause - time.GetElapsedTime(probed) : TimeSpan.Zero;
        var isIdle = (!rules.IsEnabled && _failures == 0) || _cluster.Find<TablespaceDef>(Oid) is null;
        var wait = isIdle ? Timeout.InfiniteTimeSpan : TimeSpan.FromTicks(Math.Max(left.Ticks, 0));
        _timer ??= this.RegisterGrainTimer(ProbeAsync, new GrainTimerCreationOptions(wait, Timeout.InfiniteTimeSpan) { Interleave = true });
        _timer.Change(wait, Timeout.InfiniteTimeSpan);
    }

    private async Task ProbeAsync(CancellationToken deactivating)
    {
        _moves ??= new PolicyMoves(Oid, () => _cluster, GrainFactory, time, logger);
        if (await probes.RunAsync(async stopping => _failures = await _moves.ProbeAsync(stopping) ? 0 : _failures + 1, deactivating))
        {
            _probedAt = time.GetTimestamp();
            Schedule();
        }
    }
}
