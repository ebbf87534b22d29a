using Granary.Engine.Execution;
using Granary.Engine.Execution.Spilling;
using Granary.Grains.Commits;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Commits;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Pages;
using Granary.Storage.Shards;
using Granary.Storage.Writes;

namespace Granary.Grains.Shards;

/// <summary>
/// Answers transactions' calls for a recovered shard. Calls on a few rows run on the caller's thread, and others on the pool.
/// </summary>
internal sealed class ShardRows(int number, Shard shard, Decider decider, IGrainFactory grains, QueryMemory memory, TimeProvider time)
    : IShardRows, INearShard
{
    /// <summary>Up to this many rows, the work costs less than handing it to another thread.</summary>
    private const int FewRows = 16;

    public IShardRows Rows => this;

    public bool IsOwner => shard.IsRunning && shard.Commits.Journal.Lease?.IsHeld != false;

    public IShardReader ReaderFor(FragmentRequest request) => new ShardReader(number, shard, request, grains, memory);

    public RowReply Reply(Blocked? blocked) => new(shard.Epoch, decider.HasUnflushedCommits, blocked);

    public async ValueTask<FragmentReply> ReadAsync(FragmentRequest request, CancellationToken cancellation)
    {
        shard.Scans.Admit(request.Caller, request.Input.Snapshot);
        ColdReading.Current = new ColdReading(request.Input.Bypassed);
        Batch[] batches = [];
        await foreach (var batch in request.Fragment.Run(ReaderFor(request), request.Input, cancellation))
        {
            batches = [.. batches, batch];
        }

        return new FragmentReply(shard.Epoch, decider.HasUnflushedCommits, batches, IsDone: true);
    }

    public async Task<RowReply> Write(WriteRequest request)
    {
        var rows = request.Changes.Sum(change => (change.Inserted?.Count ?? 0) + (change.Removed?.Ids.Length ?? 0));
        var attempt = await RunAsync(rows, () => shard.Writes.WriteAsync(
            request.Caller, Array.ConvertAll(request.Changes, change => change.ToStorage(number)), request.Snapshot));
        return attempt.Value is null ? Reply(attempt.Blocked) : Reply(attempt.Blocked) with { Refusal = attempt.Value };
    }

    public async Task<RowReply> LockRows(LockRowsRequest request)
    {
        var attempt = await RunAsync(request.Rows.Ids.Length, () =>
            shard.Locking.LockRowsAsync(request.Caller, request.Table.Shape(), request.Rows, request.Mode, request.Wait, request.Snapshot));
        return Reply(attempt.Blocked) with { Locked = attempt.Value };
    }

    public async Task<RowReply> Probe(ProbeRequest request)
    {
        var matches = new List<KeyMatches>();
        foreach (var probe in request.Probes)
        {
            var asked = new StoreProbe(probe.Table.Shape(), probe.IndexOid, probe.Keys, probe.Lock, probe.WantsRows);
            var attempt = await RunAsync(probe.Keys.Length, () => shard.Locking.ProbeAsync(request.Caller, asked, request.Snapshot));
            if (attempt.Blocked is not null)
            {
                return Reply(attempt.Blocked);
            }

            matches.Add(attempt.Value!);
        }

        return Reply(null) with { Matches = [.. matches] };
    }

    public Task<RowReply> LockKeys(Caller caller, ulong[] hashes) => Task.FromResult(Reply(shard.Locking.LockKeys(caller, hashes)));

    public async Task<bool> WhenReleased(Blocked blocked)
    {
        var released = shard.Commits.WhenReleased(blocked);
        await released.WaitAsync(Timeouts.Poll, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return released.IsCompleted;
    }

    public Task<long> Abort(long transaction)
    {
        shard.Commits.Abort(transaction);
        return Task.FromResult(shard.Epoch);
    }

    public Task Commit(CommitRequest request) => decider.CommitAsync(request);

    private static ValueTask<T> RunAsync<T>(int rows, Func<ValueTask<T>> work) =>
        rows <= FewRows ? work() : new(Task.Run(() => work().AsTask()));
}
