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
    private static readonly Setting[] Modes = [TransactionSettings.Isolation, TransactionSettings.ReadOnly, TransactionSettings.Deferrable];

    private readonly List<SavedState> _savepoints = [];

    public BlockState State { get; private set; }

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

    /// <summary>Runs BEGIN, and returns its tag.</summary>
    public string Begin(BeginTransaction statement)
    {
        if (State == BlockState.Explicit)
        {
            session.Notice("WARNING", SqlState.ActiveSqlTransaction, "there is already a transaction in progress");
        }

        foreach (var mode in statement.Modes)
        {
            session.Settings.Set(SettingRegistry.Find(mode.Name)!, mode.Value, SettingScope.Transaction);
        }

        State = BlockState.Explicit;
        return statement.IsStart ? "START TRANSACTION" : "BEGIN";
    }

    /// <summary>Runs COMMIT or ROLLBACK, and returns its tag.</summary>
    public async ValueTask<string> EndAsync(EndTransaction statement)
    {
        var commits = statement.Commit && State != BlockState.Failed;
        var tag = commits ? "COMMIT" : "ROLLBACK";
        if (State == BlockState.Implicit)
        {
            if (statement.Chain)
            {
                throw SessionRules.NeedsBlock($"{tag} AND CHAIN");
            }

            session.Notice("WARNING", SqlState.NoActiveSqlTransaction, "there is no transaction in progress");
        }

        var modes = statement.Chain ? Array.ConvertAll(Modes, session.Settings.ValueOf) : null;
        State = BlockState.Implicit;
        await (commits ? CommitAsync() : RollBackAsync());
        if (modes is not null)
        {
            Chain(modes);
        }

        return tag;
    }

    /// <summary>Runs SAVEPOINT, RELEASE or ROLLBACK TO, and returns its tag.</summary>
    public async ValueTask<string> RunAsync(Savepoint statement)
    {
        if (State == BlockState.Implicit)
        {
            throw SessionRules.NeedsBlock(statement.Action switch
            {
                SavepointAction.Define => "SAVEPOINT",
                SavepointAction.Release => "RELEASE SAVEPOINT",
                _ => "ROLLBACK TO SAVEPOINT",
            });
        }

        if (statement.Action == SavepointAction.Define)
        {
            Define(statement.Name);
            return "SAVEPOINT";
        }

        var index = _savepoints.FindLastIndex(saved => saved.Name == statement.Name);
        if (index < 0)
        {
            throw new SqlException(SqlState.InvalidSavepointSpecification, $"savepoint \"{statement.Name}\" does not exist");
        }

        if (statement.Action == SavepointAction.Release)
        {
            Release(index);
            return "RELEASE";
        }

        await RollBackToAsync(index);
        State = BlockState.Explicit;
        return "ROLLBACK";
    }

    /// <summary>Sets a savepoint, and returns its index.</summary>
    public int Define(string name)
    {
        _savepoints.Add(new SavedState(name, Current!.Savepoint(), session.Settings.Mark(), Deferred.Mark()));
        return _savepoints.Count - 1;
    }

    public async ValueTask ReleaseAsync(int index, bool undoes)
    {
        await (undoes ? RollBackToAsync(index) : default);
        Release(index);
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

    private ITransaction Start(long now)
    {
        var transaction = Current = session.Database.Begin();
        session.Settings.Follow(transaction.Cluster);
        transaction.Isolation = session.Profile.DefaultIsolation;
        (StartTime, Deferred) = (now, new DeferredWork());
        return transaction;
    }

    private void Chain(object[] modes)
    {
        // A cancel request that came too late for the commit must not make it look failed.
        session.Interrupts.EndStatement();
        Start(session.StatementStart);
        foreach (var (mode, value) in Modes.Zip(modes))
        {
            session.Settings.Set(mode, mode.Print(value), SettingScope.Transaction);
        }

        State = BlockState.Explicit;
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

    private async ValueTask RollBackToAsync(int index)
    {
        var saved = _savepoints[index];
        await AnnounceRollbackAsync(depth: index + 1);
        _savepoints.RemoveRange(index + 1, _savepoints.Count - index - 1);
        session.Settings.Restore(saved.Settings);
        Deferred.RollBackTo(saved.Deferred);
        await Current!.RollBackToAsync(saved.Point);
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
