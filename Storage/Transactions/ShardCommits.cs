using Granary.Storage.Log;
using Granary.Storage.Scans;
using Granary.Storage.Shards;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Transactions;

/// <summary>Ends transactions on a shard. Nothing of a transaction is logged before it prepares or commits.</summary>
public sealed class ShardCommits : IParticipant
{
    private readonly ShardState _shard;
    private readonly Loads _loads;

    internal ShardCommits(ShardState shard) => (_shard, _loads) = (shard, new Loads(shard));

    public Journal Journal => _shard.Journal;

    public int OpenCount
    {
        get
        {
            lock (_shard.Gate)
            {
                return _shard.Transactions.All.Count;
            }
        }
    }

    /// <summary>The open transactions that have not started to commit.</summary>
    public long[] Active()
    {
        lock (_shard.Gate)
        {
            return [.. _shard.Transactions.All.Where(open => !open.IsCommitting).Select(open => open.Id)];
        }
    }

    public async ValueTask FreezeAsync(long transaction)
    {
        ShardTransaction open;
        bool hasWritten;
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            open = _shard.Transactions.Get(transaction);
            hasWritten = open.Work.Values.Any(work => work.Load is not null || work.Inserted.Count + work.Removed.Count > 0);
        }

        (hasWritten ? _shard.Services.Logs.Room : null)?.Require(0);
        await _loads.SealAllAsync(open);
        lock (_shard.Gate)
        {
            _shard.Transactions.Get(transaction).StartCommitting();
        }
    }

    public void Prepare(long transaction, int decider)
    {
        lock (_shard.Gate)
        {
            var open = _shard.Transactions.Get(transaction);
            Journal.Prepare(new PreparedChange(transaction, decider, ChangeWriter.Of(open)));
            open.IsPrepared = true;
        }
    }

    public async ValueTask ValidateAsync(long transaction, long timestamp)
    {
        ShardTransaction open;
        ReadSet? reads;
        lock (_shard.Gate)
        {
            open = _shard.Transactions.Get(transaction);
            (open.Timestamp, reads) = (timestamp, open.Reads);
        }

        if (reads is not null && await new ShardScans(_shard).HasChangedAsync(reads, new ChangesView(open, reads.Snapshot, timestamp)))
        {
            throw new SqlException(
                SqlState.SerializationFailure, "could not serialize access due to read/write dependencies among transactions")
            {
                Hint = "The transaction might succeed if retried.",
            };
        }
    }

    public void Commit(Decision decision)
    {
        lock (_shard.Gate)
        {
            var open = _shard.Transactions.Get(decision.Transaction);
            Journal.Commit(decision, ChangeWriter.Of(open));
            open.Timestamp = open.LoggedTimestamp = decision.Timestamp;
        }
    }

    public Task FinishAsync(long transaction, long timestamp)
    {
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            var prepared = Journal.Finish(transaction, timestamp);
            var open = _shard.Transactions.Find(transaction);
            if (open is not null)
            {
                // After a restart, a late copy of a transaction's first call opens it anew. What that does is no part of its commit.
                End(open, open.IsCommitting ? timestamp : 0);
            }

            if (open is not { IsCommitting: true } && prepared is not null && timestamp != 0)
            {
                new ChangeReplay(_shard).Apply(prepared.Change, timestamp);
            }
        }

        return Task.CompletedTask;
    }

    /// <summary>Rolls a transaction back, unless it has started to commit: then only its decider may end it.</summary>
    public void Abort(long transaction)
    {
        lock (_shard.Gate)
        {
            switch (_shard.Transactions.Find(transaction))
            {
                case null:
                    _shard.Transactions.Remove(transaction);
                    break;
                case { IsCommitting: false } open:
                    End(open, 0);
                    break;
            }
        }
    }

    /// <summary>Undoes the writes and locks of the caller's savepoint and of later ones.</summary>
    public void RollBackTo(Caller caller)
    {
        lock (_shard.Gate)
        {
            var open = _shard.Join(caller);
            open.EnsureActive();
            Undo(open, caller.Savepoint);
        }
    }

    /// <summary>Ends when the first holder has given up some lock since it blocked a call.</summary>
    public Task WhenReleased(Blocked blocked)
    {
        lock (_shard.Gate)
        {
            return _shard.Transactions.Find(blocked.Holders[0]) is { HasEnded: false } holder && holder.Releases == blocked.Releases
                ? holder.NextRelease
                : Task.CompletedTask;
        }
    }

    private void End(ShardTransaction open, long timestamp)
    {
        _shard.Locks.Release(open);
        if (timestamp == 0)
        {
            Undo(open, savepoint: 0);
        }

        open.End(timestamp);
        _shard.Transactions.Remove(open.Id);
    }

    private void Undo(ShardTransaction open, int savepoint)
    {
        open.RollBackTo(savepoint);
        foreach (var (store, work) in open.Work)
        {
            _loads.DiscardAborted(store, work);
        }
    }
}
