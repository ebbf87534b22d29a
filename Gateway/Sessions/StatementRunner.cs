using System.Security.Cryptography;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Monitoring;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Monitoring;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Shards;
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
    /// <summary>For dropping temporary tables, which may have to wait for a lock.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(10);

    private readonly SessionRegistry _registry;
    private readonly PlanCache _plans;
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly StatementWatch _watch;
    private readonly long _openedAt;
    private bool _commitsAtOnce;
    private Peer? _peer;

    /// <summary>Set while the transaction consists of one statement that may be run again.</summary>
    private StatementReplay? _replay;

    internal StatementRunner(SessionRegistry registry, Session session, PlanCache plans)
    {
        (_registry, Session, _plans) = (registry, session, plans);
        _watch = new StatementWatch(registry.Meters, session, registry.Time);
        session.StatementStart = _openedAt = Moments.From(registry.Time.GetUtcNow());
    }

    public BlockState State => Session.Block.State;

    /// <summary>The text of the running or latest statement, in which errors have their positions.</summary>
    public string Text { get; private set; } = "";

    internal Session Session { get; }

    /// <summary>What a cancel request must know.</summary>
    internal int Secret { get; } = RandomNumberGenerator.GetInt32(int.MaxValue);

    internal Task Closed => _closed.Task;

    /// <summary>Runs all statements of a text as one transaction, unless they say otherwise. Returns whether there was any.</summary>
    public async ValueTask<bool> RunScriptAsync(string text, IResultSink sink)
    {
        Open(text);
        var tokens = Tokenizer.Tokenize(text, Session.Profile.StandardStrings);
        var mayBeCached = State != BlockState.Failed && StartsQuery(tokens[0]);
        var cached = mayBeCached ? _plans.Find(tokens, Session) : null;
        var statements = cached is null ? SqlParser.Parse(tokens) : [];
        if (mayBeCached && statements is [(Query or Modification) and var only])
        {
            cached = _plans.Add(tokens, only);
        }

        if (cached is not null)
        {
            _watch.Start(StatementShape.OfQuery(tokens), text);
            var started = await (_registry.Databases.CanFailOver ? StartInClusterAsync(cached) : StartAsync(cached));
            await DeliverAsync(_watch.Started(started), sink, isLast: true);
            return true;
        }

        Session.IsInScript = statements.Count > 1;
        var standardStrings = Session.Profile.StandardStrings;
        for (var i = 0; i < statements.Count; i++)
        {
            Session.Interrupts.StartStatement(Session.Profile.StatementTimeout);
            Session.Block.Admit(statements[i]);
            var prepared = new PreparedStatement(statements[i], []);
            _watch.Start(prepared.Shape(standardStrings), prepared.Text);
            var result = await DispatchAsync(prepared, ParameterValues.None);
            await DeliverAsync(result, sink, isLast: i == statements.Count - 1);
        }

        if (statements.Count == 0)
        {
            await SyncAsync();
        }

        return statements.Count > 0;
    }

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
        var interruption = Session.Interrupts.Reason;
        var error = fault switch
        {
            OperationCanceledException or SqlException { State: SqlState.QueryCanceled } when interruption is not null => interruption,
            SqlException known => known,
            OutOfMemoryException => new SqlException(SqlState.OutOfMemory, "out of memory", fault),
            InsufficientExecutionStackException => new SqlException(SqlState.StatementTooComplex, "stack depth limit exceeded", fault),
            _ when Timeouts.IsLostCall(fault) => ShardCalls.Lost(fault),
            _ => _registry.ReportUnexpected(fault),
        };
        _replay = null;
        _commitsAtOnce = Session.IsInScript = false;
        try
        {
            await Session.Block.FailAsync();
        }
        catch (Exception second) when (second is not OutOfMemoryException)
        {
            _registry.ReportUnexpected(second);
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
        Session.Interrupts.StartClosing(ClosingTime);
        Session.IsInScript = false;
        try
        {
            await using var database = Session.Database;
            await Session.Block.RestartAsync(commit: false);
            try
            {
                await Session.DiscardAsync(DiscardTarget.All);
                await Session.Block.CommitAsync();
            }
            finally
            {
                await Session.Block.RollBackAsync();
            }
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            _registry.ReportUnexpected(fault);
        }
        finally
        {
            Session.Interrupts.Dispose();
            _registry.Remove(Session.ProcessId);
            _closed.SetResult();
        }
    }

    /// <summary>Takes the settings that the client gave on connecting, and drops the temporary tables that a crash has left.</summary>
    internal async ValueTask ConfigureAsync(Login login)
    {
        _peer = login.Peer;
        Session.Block.Admit(null);
        SessionDefaults.Apply(Session);
        foreach (var (name, value) in login.Settings)
        {
            Session.Settings.Set(Session.Settings.FindOrDefine(name), value, SettingScope.Connection);
        }

        await TemporaryObjects.SweepAsync(Session);
        await Session.Block.CommitAsync();
    }

    internal SessionActivity Describe()
    {
        var state = Session.Interrupts.IsRunning ? "active" : State switch
        {
            BlockState.Explicit => "idle in transaction",
            BlockState.Failed => "idle in transaction (aborted)",
            _ => "idle",
        };
        return new SessionActivity(
            Session.ProcessId, Session.Database.Oid, Session.LoginRole.Oid, Session.PublishedProfile?.ApplicationName ?? "", state, Text,
            _openedAt, Session.Block.Current is null ? null : Session.Block.StartTime, Session.StatementStart, Session.Job,
            Session.Copy, _peer)
        {
            SessionId = Session.Database.SessionId,
            TransactionId = Session.Block.Current?.Id ?? 0,
            StateChange = Session.StatementStart + (state == "active" ? 0 : (long)_watch.Elapsed.TotalMicroseconds),
            QueryId = _watch.QueryId,
            Wait = Session.Database.Wait,
        };
    }

    private static bool StartsQuery(in Token first) =>
        first.Kind == TokenKind.Word && first.Text is "select" or "insert" or "update" or "delete" or "with" or "merge" or "values";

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
            BeginTransaction begin => new StatementResult(Session.Block.Begin(begin)),
            EndTransaction end => new StatementResult(await Session.Block.EndAsync(end)),
            Savepoint savepoint => new StatementResult(await Session.Block.RunAsync(savepoint)),
            _ => await (_registry.Databases.CanFailOver
                ? StartInClusterAsync(prepared, parameters)
                : prepared.StartAsync(Session, parameters)),
        });
    }

    private async ValueTask<StatementResult> StartAsync(CachedQuery cached) => QueryResult.Admit(await cached.StartAsync(Session), Session);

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

    private async ValueTask DeliverAsync(StatementResult result, IResultSink sink, bool isLast)
    {
        await sink.WriteRowsAsync(result, isLast);
        await (isLast && State == BlockState.Implicit ? SyncAsync() : FinishAsync());
        Session.IsInScript &= !isLast;
        sink.Complete(result.Tag);
    }
}
