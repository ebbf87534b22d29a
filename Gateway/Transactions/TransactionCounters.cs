using Granary.Engine.Transactions;

namespace Granary.Gateway.Transactions;

/// <summary>How this gateway's transactions have ended since it started.</summary>
internal sealed class TransactionCounters
{
    private long _commits;
    private long _rollbacks;
    private long _twoPhaseCommits;
    private long _deadlocks;

    public TransactionCounts Counts => new(_commits, _rollbacks, _twoPhaseCommits, _deadlocks);

    public void CountCommit(bool isTwoPhase)
    {
        Interlocked.Increment(ref _commits);
        Interlocked.Add(ref _twoPhaseCommits, isTwoPhase ? 1 : 0);
    }

    public void CountRollback() => Interlocked.Increment(ref _rollbacks);

    public void CountDeadlock() => Interlocked.Increment(ref _deadlocks);
}
