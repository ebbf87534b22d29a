using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Commits;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Log;

namespace Granary.Grains.Commits;

/// <summary>
/// Drives commits from the participant whose log holds the decision. A transaction commits exactly when that record is durable, and
/// only the call that prepared the others writes it, so one with neither a record nor a running call has aborted.
/// Any thread may commit; flushes and confirmations are the grain's own.
/// </summary>
internal sealed class Decider(IParticipant own, IGrainFactory grains, ClockClient clock, TimeProvider time)
{
    /// <summary>How often a catalog is told of a commit before that is left to <see cref="ConfirmAsync"/>.</summary>
    private const int CatalogAttempts = 100;

    private readonly System.Collections.Concurrent.ConcurrentDictionary<long, Task<long>> _deciding = [];
    private long _unflushedCommits;
    private long _flushedCommits;

    public bool HasUnflushedCommits => Volatile.Read(ref _unflushedCommits) != Volatile.Read(ref _flushedCommits);

    public async Task CommitAsync(CommitRequest request)
    {
        var transaction = request.Transaction;
        var decided = new TaskCompletionSource<long>(TaskCreationOptions.RunContinuationsAsynchronously);
        if (own.Journal.DecisionOf(transaction) != 0 || !_deciding.TryAdd(transaction, decided.Task))
        {
            throw new SqlException(SqlState.TransactionResolutionUnknown, "the transaction was asked to commit twice");
        }

        long timestamp;
        try
        {
            timestamp = await DecideAsync(request);
        }
        catch (Exception error)
        {
            decided.SetResult(0);
            await FinishAsync(request, timestamp: 0);
            if (error is SqlException)
            {
                throw;
            }

            throw Timeouts.IsLostCall(error) ? ShardCalls.Lost(error) : new SqlException(SqlState.InternalError, error.Message, error);
        }

        try
        {
            await MakeDurableAsync(request);
        }
        catch (SqlException error)
        {
            // Only the next owner, which reads the log, can tell.
            decided.SetException(new TimeoutException("The decider's log has failed.", error));
            throw new SqlException(SqlState.TransactionResolutionUnknown, $"the outcome of the commit is unknown: {error.Message}", error);
        }

        decided.SetResult(timestamp);
        await FinishAsync(request, timestamp);
    }

    public Task<long> ResolveAsync(long transaction) =>
        _deciding.GetValueOrDefault(transaction) ?? Task.FromResult(own.Journal.DecisionOf(transaction));

    public async Task FlushAsync()
    {
        var commits = Volatile.Read(ref _unflushedCommits);
        await own.Journal.FlushAsync();
        _flushedCommits = Math.Max(_flushedCommits, commits);
    }

    /// <summary>Has the others make past decisions durable, and then forgets those.</summary>
    public async Task ConfirmAsync()
    {
        var decisions = Array.FindAll(own.Journal.Decisions(), decision => !_deciding.ContainsKey(decision.Transaction));
        if (decisions.Length == 0)
        {
            return;
        }

        await Task.WhenAll(decisions.SelectMany(decision => decision.Others, (decision, other) => (decision, other))
            .GroupBy(pair => pair.other, pair => pair.decision)
            .Select(told => Grain(told.Key).Confirm([.. told.Select(one => one.Transaction)], [.. told.Select(one => one.Timestamp)])));
        own.Journal.Forget(decisions.Select(decision => decision.Transaction));
    }

    private IParticipantGrain Grain(int id) => Participant.GrainOf(grains, id);

    /// <summary>
    /// Every participant is committing before the timestamp is drawn, so no reader can have passed it by with a later one.
    /// </summary>
    private async Task<long> DecideAsync(CommitRequest request)
    {
        var (transaction, others) = (request.Transaction, request.Others);
        own.RequireEpoch(request.Decider);
        var prepared = Array.ConvertAll(others, other => Grain(other.Id).Prepare(transaction, request.Decider.Id, other));
        await (others.Length == 0 ? own.FreezeAsync(transaction) : new(Task.WhenAll([.. prepared, own.FreezeAsync(transaction).AsTask()])));
        var timestamp = await clock.NowAsync();
        if (request.IsSerializable)
        {
            var validated = Array.ConvertAll(others, other => Grain(other.Id).Validate(transaction, timestamp));
            await Task.WhenAll([.. validated, own.ValidateAsync(transaction, timestamp).AsTask()]);
        }

        own.Commit(new Decision(transaction, timestamp, Array.ConvertAll(others, other => other.Id)));
        return timestamp;
    }

    private Task MakeDurableAsync(CommitRequest request)
    {
        if (request.IsSynchronous || request.Others.Length > 0 || request.Decider.Change is not null)
        {
            return own.Journal.FlushSoonestAsync();
        }

        Interlocked.Increment(ref _unflushedCommits);
        return Task.CompletedTask;
    }

    /// <summary>The outcome stands whatever happens here: a participant that is not told asks.</summary>
    private async Task FinishAsync(CommitRequest request, long timestamp)
    {
        await (request.Others.Length == 0 ? TellSelfAsync() : Task.WhenAll([TellSelfAsync(), .. request.Others.Select(TellAsync)]))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _deciding.TryRemove(request.Transaction, out _);

        async Task TellSelfAsync() => await own.FinishAsync(request.Transaction, timestamp);

        // The transaction's locks are freed when this call returns, and by then every gateway should have the new catalog.
        Task TellAsync(Participant other)
        {
            var attempts = other.Change is null ? 1 : CatalogAttempts;
            return Retries.UntilAnsweredAsync(
                () => attempts-- > 0 ? Grain(other.Id).Finish(request.Transaction, timestamp) : Task.CompletedTask, time);
        }
    }
}
