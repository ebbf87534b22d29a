using Granary.Engine.Monitoring;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>One call's waiting for locks: its time limit, its cancelling, and its place in the cluster's waits-for graph.</summary>
internal sealed class LockWaiter(GatewayNode node, long session, long transaction, TimeSpan? limit, CancellationToken cancellation)
    : IAsyncDisposable
{
    /// <summary>Most waits are shorter than this, and never trouble the clock.</summary>
    private static readonly TimeSpan DeadlockDelay = TimeSpan.FromMilliseconds(25);

    private long? _startedAt;
    private long? _id;
    private Task<bool>? _reported;

    /// <summary>
    /// Waits for a sign that the holders have changed; false if this wait would close a cycle. 55P03 once the limit is up.
    /// </summary>
    public async ValueTask<bool> WaitAsync(Task sign, long[] holders, LockTag? tag = null)
    {
        var since = node.Waits.GetValueOrDefault(this)?.Since ?? Moments.From(node.Time.GetUtcNow());
        node.Waits[this] = new SessionWait(session, tag, holders, since);
        var waited = node.Time.GetElapsedTime(_startedAt ??= node.Time.GetTimestamp());
        if (waited < DeadlockDelay && await EndsWithinAsync(sign, DeadlockDelay - waited))
        {
            return true;
        }

        // It is told again now and then, because a clock that has restarted knows of no waits.
        var wait = new LockWaiting(_id ??= node.Membership.NewId(), session, transaction, holders);
        while (await ReportAsync(wait))
        {
            if (await EndsWithinAsync(sign, Timeouts.Poll))
            {
                return true;
            }
        }

        return false;
    }

    public SqlException Deadlock()
    {
        node.Counters.CountDeadlock();
        return new SqlException(SqlState.DeadlockDetected, "deadlock detected")
        {
            Detail = "This transaction waits for a lock whose holder, directly or through others, waits for this transaction.",
        };
    }

    public async ValueTask DisposeAsync()
    {
        if (_startedAt is not null)
        {
            node.Waits.TryRemove(this, out _);
        }

        if (_id is { } id)
        {
            // A clock that is failing over is told in the background.
            await WithdrawAsync(id).WaitAsync(Timeouts.Poll, node.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async ValueTask<bool> ReportAsync(LockWaiting wait)
    {
        _reported = node.Clock.Grain.StartWait(wait);
        while (!_reported.IsCompleted)
        {
            await EndsWithinAsync(_reported, Timeouts.Poll);
        }

        return await ShardCalls.Answered(_reported);
    }

    /// <summary>It must not overtake the report, which would then stay in the graph.</summary>
    private async Task WithdrawAsync(long id)
    {
        await ((Task?)_reported ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Retries.UntilAnsweredAsync(() => node.Clock.Grain.EndWait(id));
    }

    private async ValueTask<bool> EndsWithinAsync(Task sign, TimeSpan time)
    {
        var left = limit > TimeSpan.Zero ? limit.Value - node.Time.GetElapsedTime(_startedAt!.Value) : TimeSpan.MaxValue;
        if (left > TimeSpan.Zero)
        {
            await sign.WaitAsync(left < time ? left : time, node.Time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        cancellation.ThrowIfCancellationRequested();
        return left <= TimeSpan.Zero || (left < time && !sign.IsCompleted)
            ? throw new SqlException(SqlState.LockNotAvailable, "canceling statement due to lock timeout")
            : sign.IsCompleted;
    }
}
