using System.Diagnostics;
using Granary.Engine.Commands;
using Granary.Engine.Monitoring;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Monitoring;

/// <summary>Times and shows one session's statements. Timing allocates nothing, unless the statement is new, slow or traced.</summary>
internal sealed class StatementWatch(GatewayMeters meters, Session session, TimeProvider time)
{
    private const string Success = "00000";

    private StatementShape _shape;
    private StatementResult? _result;
    private Activity? _span;
    private ActivityContext _lastSpan;
    private string? _text;
    private long _startedAt;
    private int _roleOid;
    private TimeSpan _elapsed;

    /// <summary>Call it from the method that also reads the rows, since a span does not flow out of an async method.</summary>
    public void Start(in StatementShape shape, string text)
    {
        (_shape, _text, _roleOid, _startedAt) = (shape, text, session.CurrentRole.Oid, time.GetTimestamp());
        if (meters.Spans.HasListeners())
        {
            Activity.Current = null;
            _span = meters.Spans.StartActivity(
                "statement", ActivityKind.Server, default(ActivityContext), [new(GatewayMeters.SystemTag, "postgresql")]);
            _lastSpan = _span?.Context ?? default;
        }
    }

    public StatementResult Started(StatementResult result) => _result = result;

    /// <summary>In the extended protocol, an implicit transaction commits after its last statement has ended.</summary>
    public Activity? TraceCommit() => _lastSpan == default ? null : meters.Spans.StartActivity("commit", ActivityKind.Internal, _lastSpan);

    /// <summary>The session's row of <c>pg_stat_activity</c>. Any thread may ask.</summary>
    public SessionActivity Describe(string text)
    {
        var state = session.Interrupts.IsRunning ? "active" : session.Block.State switch
        {
            BlockState.Explicit => "idle in transaction",
            BlockState.Failed => "idle in transaction (aborted)",
            _ => "idle",
        };
        return new SessionActivity(
            session.ProcessId, session.Database.Oid, session.LoginRole.Oid, session.PublishedProfile?.ApplicationName ?? "", state, text,
            session.OpenedAt, session.Block.Current is null ? null : session.Block.StartTime, session.StatementStart, session.Job,
            session.Copy, session.Peer)
        {
            SessionId = session.Database.SessionId,
            TransactionId = session.Block.Current?.Id ?? 0,
            StateChange = session.StatementStart + (state == "active" ? 0 : (long)_elapsed.TotalMicroseconds),
            QueryId = _startedAt == 0 ? null : _shape.Id,
            Wait = session.Database.Wait,
        };
    }

    /// <summary>Ends the running statement, if there is one.</summary>
    public void Stop(SqlException? error = null)
    {
        if (error is not null)
        {
            meters.CountError(error.State);
        }

        if (_text is not { } text)
        {
            return;
        }

        meters.CountStatement(_elapsed = time.GetElapsedTime(_startedAt));
        if (error is null)
        {
            meters.Statements.Add(_roleOid, session.Database.Oid, _shape, _elapsed.TotalMilliseconds, _result?.Count ?? 0);
        }

        if (_elapsed >= session.Profile.SlowStatement)
        {
            meters.LogSlow(session, _elapsed, error?.State ?? Success, text);
        }

        if (_span is { IsAllDataRequested: true })
        {
            _span.DisplayName = _result?.Command ?? _span.DisplayName;
            _span.SetTag("db.namespace", session.DatabaseName).SetTag("db.query.text", _shape.Text)
                .SetTag("db.response.status_code", error?.State ?? Success)
                .SetStatus(error is null ? ActivityStatusCode.Unset : ActivityStatusCode.Error);
        }

        _span?.Dispose();
        (_shape, _text, _result, _span) = (_shape.WithoutText(), null, null, null);
    }
}
