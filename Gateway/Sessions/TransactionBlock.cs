using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

public enum BlockState
{
    /// <summary>There is no transaction, or one that ends with the client's request.</summary>
    Implicit,
    Explicit,

    /// <summary>A statement failed after BEGIN. Only a rollback is accepted.</summary>
    Failed,
}

/// <summary>A session's transaction as the client sees it: PostgreSQL's states, with savepoints.</summary>
internal sealed class TransactionBlock(Session session, TimeProvider time)
{
    private readonly List<SavedState> _savepoints = [];

    public BlockState State { get; set; }

    /// <summary>Null between transactions, and after one has failed with no savepoint to return to.</summary>
    public ITransaction? Current { get; private set; }

    public DeferredWork Deferred { get; private set; } = new();

    /// <summary>When the current or latest transaction started.</summary>
    public long StartTime { get; private set; }

    public bool HasQueried { get; set; }

    /// <summary>Whether a statement has been completed in this transaction.</summary>
    public bool HasRun { get; set; }

    public int SavepointDepth => _savepoints.Count;

    public static SqlException Aborted() =>
        new(SqlState.InFailedSqlTransaction, "current transaction is aborted, commands ignored until end of transaction block");

    /// <summary>Starts a transaction unless there is one; 25P02 if it has failed and the statement does not end that.</summary>
    public void Admit(Statement? statement)
    {
        if (State != BlockState.Failed)
        {
            (Current ?? Start(session.StatementStart)).LockTimeout = session.Profile.LockTimeout;
        }
        else if (statement is not (EndTransaction or Savepoint { Action: SavepointAction.RollbackTo }))
        {
            throw Aborted();
        }
    }

    /// <summary>Sets a savepoint, and returns its index.</summary>
    public int Define(string name)
    {
        _savepoints.Add(new SavedState(name, Current!.Savepoint(), session.Settings.Mark(), Deferred.Mark()));
        return _savepoints.Count - 1;
    }

    /// <summary>The index of the latest savepoint of a name.</summary>
    public int Find(string name) => _savepoints.FindLastIndex(saved => saved.Name == name) is >= 0 and var index
        ? index
        : throw new SqlException(SqlState.InvalidSavepointSpecification, $"savepoint \"{name}\" does not exist");

    public async ValueTask ReleaseAsync(int index, bool undoes)
    {
        await (undoes ? RollBackToAsync(index) : default);
        Release(index);
    }

    public async ValueTask RollBackToAsync(int index)
    {
        var saved = _savepoints[index];
        await AnnounceRollbackAsync(depth: index + 1);
        _savepoints.RemoveRange(index + 1, _savepoints.Count - index - 1);
        session.Settings.Restore(saved.Settings);
        Deferred.RollBackTo(saved.Deferred);
        await Current!.RollBackToAsync(saved.Point);
    }

    /// <summary>Undoes all since the latest savepoint at once, so that nobody waits for the locks of work that is lost anyway.</summary>
    public async ValueTask FailAsync()
    {
        if (State == BlockState.Explicit)
        {
            State = BlockState.Failed;
        }

        try
        {
            await (State == BlockState.Failed && _savepoints.Count > 0 ? RollBackToAsync(_savepoints.Count - 1) : RollBackAsync());
        }
        catch
        {
            // What could not be undone in part must never commit.
            await RollBackAsync();
            throw;
        }
    }

    /// <summary>If it throws, the transaction has not committed, except with 08007; <see cref="FailAsync"/> then cleans up.</summary>
    public async ValueTask CommitAsync()
    {
        if (Current is not { } transaction)
        {
            return;
        }

        await Deferred.RunAsync(session);
        for (var i = 0; i < session.Listeners.Count; i++)
        {
            await session.Listeners[i].BeforeCommitAsync(session);
        }

        session.Cancellation.ThrowIfCancellationRequested();
        Current = null;
        await transaction.CommitAsync(session.Profile.CommitsSynchronously);
        Reset(committed: true);
        session.Listeners.ForEach(static listener => listener.AfterCommit());
    }

    public async ValueTask RollBackAsync()
    {
        try
        {
            await AnnounceRollbackAsync(depth: 0);
        }
        finally
        {
            var transaction = Current;
            Current = null;
            Reset(committed: false);
            await (transaction?.RollBackAsync() ?? default);
        }
    }

    /// <summary>Ends the transaction, whatever its state, and starts another.</summary>
    public async ValueTask RestartAsync(bool commit)
    {
        State = BlockState.Implicit;
        await (commit ? CommitAsync() : RollBackAsync());
        Start(Moments.From(time.GetUtcNow())).LockTimeout = session.Profile.LockTimeout;
    }

    public ITransaction Start(long now)
    {
        var transaction = Current = session.Database.Begin();
        session.Settings.Follow(transaction.Cluster);
        transaction.Isolation = session.Profile.DefaultIsolation;
        (StartTime, Deferred) = (now, new DeferredWork());
        return transaction;
    }

    private void Release(int index)
    {
        // A savepoint's read-only mode ends with it, though other settings last.
        var readOnly = _savepoints[index].Settings.Local.GetValueOrDefault(TransactionSettings.ReadOnly);
        var settings = session.Settings.Mark();
        session.Settings.Restore(settings with
        {
            Local = readOnly is null
                ? settings.Local.Remove(TransactionSettings.ReadOnly)
                : settings.Local.SetItem(TransactionSettings.ReadOnly, readOnly),
        });
        _savepoints.RemoveRange(index, _savepoints.Count - index);
        session.Listeners.ForEach(listener => listener.AfterRelease(index));
    }

    private async ValueTask AnnounceRollbackAsync(int depth)
    {
        for (var i = 0; i < session.Listeners.Count; i++)
        {
            await session.Listeners[i].BeforeRollbackAsync(depth);
        }
    }

    private void Reset(bool committed)
    {
        _savepoints.Clear();
        HasQueried = HasRun = false;
        session.Settings.EndTransaction(committed);
    }

    private sealed record SavedState(string Name, int Point, SettingsMark Settings, int Deferred);
}
