using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Transactions;
using Granary.Grains.Commits;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage;
using Granary.Storage.Log;
using Granary.Storage.Shards;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Runtime.Placement;

namespace Granary.Grains.Shards;

/// <summary>Owns a shard. Calls on a few rows run in the grain's turn, and all others on the thread pool.</summary>
[Reentrant, KeepAlive, ShardPlacement]
public sealed class ShardGrain(
    StorageServices storage, QueryMemory memory, LocalShards local, NearShards near,
    ClockClient clock, TimeProvider time, ILogger<ShardGrain> logger)
    : ParticipantGrain(clock, time, logger), IShardGrain
{
    /// <summary>How long a hand-over waits for open transactions, while new ones wait for it.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(1);

    private static readonly TimeSpan DrainPoll = TimeSpan.FromMilliseconds(20);

    private readonly Dictionary<long, FragmentCursor> _cursors = [];
    private Shard _shard = null!;
    private PartitionJobs _jobs = null!;
    private ShardChores _chores = null!;
    private bool _isDraining;
    private int _lastReceived;

    private protected override IEnumerable<Chore> Chores => _chores.All;

    private ShardRows Rows => field ??= new ShardRows(Number, _shard, Decider, GrainFactory, memory, Time);

    private Orphans Orphans => field ??= new Orphans(GrainFactory, Time);

    private int Number => (int)this.GetPrimaryKeyLong();

    public Task WhenRecovered() => Recovered;

    public async Task<FragmentReply> Start(FragmentRequest request)
    {
        await AdmitAsync(request.Caller);
        _shard.Scans.Admit(request.Caller, request.Input.Snapshot);

        // The call may be a repeat of one whose answer was lost.
        await Stop(request.Cursor);
        _cursors.Add(request.Cursor, new FragmentCursor(Rows.ReaderFor(request), request));
        return await Pull(request.Cursor);
    }

    public async Task<FragmentReply> Pull(long cursor)
    {
        var (running, hasMore) = (_cursors.GetValueOrDefault(cursor) ?? throw StorageErrors.Restarted(), false);
        try
        {
            var (batches, isDone) = await running.PullAsync();
            hasMore = !isDone;
            return new FragmentReply(_shard.Epoch, Decider.HasUnflushedCommits, batches, isDone);
        }
        finally
        {
            if (!hasMore)
            {
                await Stop(cursor);
            }
        }
    }

    public Task Stop(long cursor) => _cursors.Remove(cursor, out var stopped) ? stopped.DisposeAsync().AsTask() : Task.CompletedTask;

    public Task<RowReply> Write(WriteRequest request) => AdmittedAsync(request.Caller, () => Rows.Write(request));

    public Task<RowReply> LockRows(LockRowsRequest request) => AdmittedAsync(request.Caller, () => Rows.LockRows(request));

    public Task<RowReply> Probe(ProbeRequest request) => AdmittedAsync(request.Caller, () => Rows.Probe(request));

    public Task<RowReply> LockKeys(Caller caller, ulong[] hashes) => AdmittedAsync(caller, () => Rows.LockKeys(caller, hashes));

    public Task<bool> WhenReleased(Blocked blocked) => Rows.WhenReleased(blocked);

    public Task<long> Abort(long transaction) => Rows.Abort(transaction);

    public async Task<long> Receive(Caller caller, TableChange change)
    {
        // A gateway's sequence numbers are positive.
        var (numbered, shard) = (caller with { Sequence = --_lastReceived }, Number);
        await Recovered;
        var attempt = await Task.Run(() =>
            _shard.Writes.WriteAsync(numbered, [change.ToStorage(shard) with { IsLockedElsewhere = true }], default).AsTask());
        return attempt is { Value: null, Blocked: null } ? _shard.Epoch : throw StorageErrors.Restarted();
    }

    public async Task<long> Adopt(Caller caller, TableDef table, int source, Bytes run)
    {
        await Recovered;
        await Task.Run(() => _shard.Adoptions.AdoptAsync(caller, table.Shape(), source, run, Stopping));
        return _shard.Epoch;
    }

    public async Task<string[]> FindNamed(string[] keys)
    {
        await Recovered;
        return await _shard.Sharing.NamedAsync(keys);
    }

    public Task<long> ReserveRowIds(int count) => Task.FromResult(_shard.Writes.ReserveRowIds(count));

    public Task<RowReply> RollBackTo(Caller caller)
    {
        _shard.Commits.RollBackTo(caller);
        return Task.FromResult(Rows.Reply(null));
    }

    public async Task<long> Flush()
    {
        await Decider.FlushAsync();
        return _shard.Epoch;
    }

    public async Task<int> Tend(PartitionJob job)
    {
        await Recovered;
        return await _jobs.RunAsync(job);
    }

    public Task CancelJob(long job) => _jobs.CancelAsync(job);

    public Task<BackgroundJob[]> ListJobs() => Task.FromResult(_chores.Failures(Number));

    public Task<TierUse> MeasureTiers(TierQuestion[] leaves) =>
        Task.FromResult(TierUse.Sum(leaves.Select(leaf => Tiering.Degrading.Measure(_shard, leaf))));

    public async Task<string[]> FindAccountedFor(string[] keys)
    {
        await Recovered;
        return _shard.Moves.FindAccountedFor(keys);
    }

    public async Task Checkpoint()
    {
        await Recovered;
        await _chores.CheckpointAsync();
    }

    public Task Sweep()
    {
        _chores.RequestSweep();
        return Task.CompletedTask;
    }

    public async Task<RunSummary[]> ListRuns(int[] tableOids, int[] storageIds)
    {
        await Recovered;
        return
        [
            .. tableOids.Zip(storageIds).SelectMany(table => _shard.Upkeep.ListRuns(table.Second).Select(listed => new RunSummary(
                table.First, Number, listed.Run.Bucket, listed.Run.Id, listed.Run.IsColumnar, listed.Run.Rows, listed.DeletedRows,
                listed.Run.Data.Length, listed.ColdKey))),
        ];
    }

    public Task<long[]> EstimateRows(int[] storageIds) => Task.FromResult(Array.ConvertAll(storageIds, _shard.Upkeep.EstimateRows));

    public Task<ShardStatus> Describe()
    {
        var silo = GrainContext.Address.SiloAddress!;
        return Task.FromResult(new ShardStatus(
            Number, silo.ToParsableString(), $"{silo.Endpoint.Address}", silo.Endpoint.Port, _shard.Epoch, _shard.Commits.OpenCount,
            _shard.Upkeep.CountBytes(cold: false), _shard.Upkeep.CountBytes(cold: true)));
    }

    public async Task HandOver(SiloAddress silo)
    {
        _isDraining = true;
        near.Withdraw(Number, Rows);
        var start = Time.GetTimestamp();
        do
        {
            await Task.Delay(DrainPoll, Time);
        }
        while (_shard.Commits.OpenCount + _cursors.Count > 0 && Time.GetElapsedTime(start) < DrainTime);

        // Orleans moves a grain when its calls have ended, and closing ends those that wait.
        await ResignAsync();
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        MigrateOnIdle();
    }

    protected override async Task<IParticipant> OpenAsync()
    {
        var clusterId = local.ClusterId ??= await GrainFactory.GetGrain<IClusterGrain>(0).GetId();
        _shard = await Shard.RecoverAsync(storage, Number, clusterId);
        var (grains, number) = (GrainFactory, Number);
        _shard.Sharing.AskOthers = keys => grains.FindNamedAsync(keys, except: number);
        _jobs = new PartitionJobs(Number, _shard, local, GrainFactory, Stopping);
        _chores = new ShardChores(_shard, _jobs, GrainFactory, Clock, Time, Logger, Stopping) { EndOrphans = EndOrphansAsync };
        return _shard.Commits;
    }

    protected override async Task AfterRecoveryAsync()
    {
        await _shard.Upkeep.FindGarbageAsync();
        near.Offer(Number, Rows);
    }

    protected override void Tick() => _chores.Tick();

    protected override async ValueTask CloseAsync()
    {
        near.Withdraw(Number, Rows);
        await Task.WhenAll(_cursors.Keys.ToList().Select(Stop));
        await _shard.DisposeAsync();
    }

    private Task AdmitAsync(Caller caller) =>
        _isDraining && caller.Epoch == 0 ? throw new NotServedException($"Shard {Number} is moving.") : Recovered;

    private async Task<RowReply> AdmittedAsync(Caller caller, Func<Task<RowReply>> call)
    {
        await AdmitAsync(caller);
        return await call();
    }

    private async Task EndOrphansAsync()
    {
        var orphans = await Orphans.FindAsync(_shard.Commits.Active().Concat(_cursors.Values.Select(cursor => cursor.Transaction)));
        foreach (var transaction in orphans)
        {
            _shard.Commits.Abort(transaction);
        }

        var abandoned = _cursors.Where(cursor => orphans.Contains(cursor.Value.Transaction)).ToList();
        await Task.WhenAll(abandoned.Select(cursor => Stop(cursor.Key)));
    }
}
