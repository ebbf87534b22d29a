using System.Security.Cryptography;
using Granary.Engine.Commands;
using Granary.Engine.Monitoring;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Gateway.Monitoring;
using Granary.Sql;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

/// <summary>
/// Runs a client's statements in its session. A statement goes through <see cref="Begin"/>, <see cref="StartAsync"/>, the reading of
/// its rows, and <see cref="FinishAsync"/>. After an exception from any of these, the caller calls <see cref="FailAsync"/>.
/// </summary>
public sealed class StatementRunner : IAsyncDisposable
{
    private readonly SessionRegistry _registry;
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly StatementWatch _watch;
    private bool _commitsAtOnce;

    /// <summary>Set while the transaction consists of one statement that may be run again.</summary>
    private StatementReplay? _replay;

    internal StatementRunner(SessionRegistry registry, Session session, PlanCache plans)
    {
        (_registry, Session, Plans) = (registry, session, plans);
        _watch = new StatementWatch(registry.Meters, session, registry.Time);
    }

    public BlockState State => Session.Block.State;

    /// <summary>The text of the running or latest statement, in which errors have their positions.</summary>
    public string Text { get; private set; } = "";

    internal Session Session { get; }

    internal PlanCache Plans { get; }

    /// <summary>What a cancel request must know.</summary>
    internal int Secret { get; } = RandomNumberGenerator.GetInt32(int.MaxValue);

    internal Task Closed => _closed.Task;

    /// <summary>Parses and checks a text of at most one statement.</summary>
    public async ValueTask<PreparedStatement> PrepareAsync(string text, SqlType?[] parameterTypes)
    {
        Open(text);
        var statements = SqlParser.Parse(Tokenizer.Tokenize(text, Session.Profile.StandardStrings));
        if (statements.Count > 1)
        {
            throw new SqlException(SqlState.SyntaxError, "cannot insert multiple commands into a prepared statement");
        }

        var prepared = new PreparedStatement(statements.Count == 0 ? null : statements[0], parameterTypes) { Text = text };
        prepared.Shape(Session.Profile.StandardStrings);
        Begin(prepared);
        await prepared.AnalyzeAsync(Session);
        return prepared;
    }

    /// <summary>
    /// Starts the time of the statement in a text, and its transaction, unless they have started or the transaction has failed.
    /// </summary>
    public void Open(string text)
    {
        Text = text;
        if (!Session.Interrupts.IsRunning)
        {
            Session.StatementStart = Moments.From(_registry.Time.GetUtcNow());
        }

        if (State != BlockState.Failed)
        {
            Session.Block.Admit(null);
        }

        Session.Interrupts.StartStatement(Session.Profile.StatementTimeout);
    }

    /// <summary>As <see cref="Open"/>, but 25P02 if the statement may not run now.</summary>
    public void Begin(PreparedStatement prepared)
    {
        Open(prepared.Text);
        if (State == BlockState.Failed && prepared.Statement is not null)
        {
            Session.Block.Admit(prepared.Statement);
        }
    }

    public ValueTask<StatementResult> StartAsync(PreparedStatement prepared, ParameterValues parameters)
    {
        _watch.Start(prepared.Shape(Session.Profile.StandardStrings), prepared.Text);
        return DispatchAsync(prepared, parameters);
    }

    /// <summary>Ends a statement whose rows have been read. Its implicit transaction goes on until <see cref="SyncAsync"/>.</summary>
    public ValueTask FinishAsync()
    {
        if (_commitsAtOnce)
        {
            return SyncAsync();
        }

        // A cancel request that comes too late to stop a commit is dropped.
        if (Session.Block.Current is not null)
        {
            Session.Cancellation.ThrowIfCancellationRequested();
            Session.Block.HasRun = true;
        }

        _watch.Stop();
        Session.Interrupts.EndStatement();
        return default;
    }

    /// <summary>Ends the client's request, and with it an implicit transaction.</summary>
    public async ValueTask SyncAsync()
    {
        (var replay, _replay) = (_replay, null);
        _commitsAtOnce = Session.IsInScript = false;
        if (Session.Block is { State: BlockState.Implicit, Current: not null })
        {
            Session.Interrupts.StartStatement(timeout: null);
            using var span = _watch.TraceCommit();
            await (replay?.CommitAsync() ?? Session.Block.CommitAsync());
        }

        _watch.Stop();
        Session.Interrupts.EndStatement();
    }

    /// <summary>Fails the transaction, and returns the error as the client should hear it.</summary>
    public async ValueTask<SqlException> FailAsync(Exception fault)
    {
        var error = _registry.Faults.Translate(fault, Session.Interrupts.Reason);
        _replay = null;
        _commitsAtOnce = Session.IsInScript = false;
        try
        {
            await Session.Block.FailAsync();
        }
        catch (Exception second) when (second is not OutOfMemoryException)
        {
            // The client hears of the first error only.
            _registry.Faults.Translate(second, Session.Interrupts.Reason);
        }

        _watch.Stop(error);
        Session.Interrupts.EndStatement();
        return Redaction.Clean(error, Text);
    }

    /// <summary>Says that the session now waits for its client, which may be for a limited time only.</summary>
    public void Idle()
    {
        var inTransaction = State != BlockState.Implicit;
        if ((inTransaction ? Session.Profile.IdleInTransactionTimeout : Session.Profile.IdleSessionTimeout) is { } timeout)
        {
            Session.Interrupts.StartIdling(timeout, inTransaction);
        }
    }

    /// <summary>Stops whatever is running, because nobody is there to hear the answer. Any thread may call it.</summary>
    public void Abandon() => Session.Interrupts.End(SqlState.ConnectionFailure, "loss of the client");

    public async ValueTask DisposeAsync()
    {
        try
        {
            await SessionLifetime.CloseAsync(Session);
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            _registry.Faults.ReportUnexpected(fault);
        }
        finally
        {
            Session.Interrupts.Dispose();
            _registry.Open.Remove(Session.ProcessId);
            _closed.SetResult();
        }
    }

    /// <summary>Starts a query that the plan cache has for <see cref="Text"/>.</summary>
    internal ValueTask<StatementResult> StartAsync(CachedQuery cached, in StatementShape shape)
    {
        _watch.Start(shape, Text);
        return _registry.Databases.CanFailOver ? StartInClusterAsync(cached) : StartAsync(cached);
    }

    internal SessionActivity Describe() => _watch.Describe(Text);

    private static SqlException Misplaced(string message) => new(SqlState.ActiveSqlTransaction, message);

    private async ValueTask<StatementResult> DispatchAsync(PreparedStatement prepared, ParameterValues parameters)
    {
        _replay = null;
        if (prepared.Traits?.StandsAloneAs is { } name)
        {
            _commitsAtOnce = Session.IsInTransactionBlock ? throw Misplaced($"{name} cannot run inside a transaction block")
                : Session.Block.HasRun ? throw Misplaced($"{name} cannot be executed within a pipeline")
                : true;
        }

        return _watch.Started(prepared.Statement switch
        {
            BeginTransaction begin => new StatementResult(TransactionStatements.Begin(Session, begin)),
            EndTransaction end => new StatementResult(await TransactionStatements.EndAsync(Session, end)),
            Savepoint savepoint => new StatementResult(await TransactionStatements.RunAsync(Session, savepoint)),
            _ => await (_registry.Databases.CanFailOver
                ? StartInClusterAsync(prepared, parameters)
                : prepared.StartAsync(Session, parameters)),
        });
    }

    private async ValueTask<StatementResult> StartAsync(CachedQuery cached) =>
        _watch.Started(QueryResult.Admit(await cached.StartAsync(Session), Session));

    private ValueTask<StatementResult> StartInClusterAsync(CachedQuery cached) =>
        StartInClusterAsync(() => StartAsync(cached), isQuery: true);

    private ValueTask<StatementResult> StartInClusterAsync(PreparedStatement prepared, ParameterValues parameters) =>
        StartInClusterAsync(() => prepared.StartAsync(Session, parameters), isQuery: prepared.Statement is Query or Modification);

    private async ValueTask<StatementResult> StartInClusterAsync(Func<ValueTask<StatementResult>> start, bool isQuery)
    {
        await _registry.Databases.RequireLeaseAsync(Session.Cancellation);
        _replay = isQuery && !Session.IsInTransactionBlock && !Session.Block.HasRun ? new StatementReplay(Session, start) : null;
        return await (_replay?.StartAsync() ?? start());
    }
}
