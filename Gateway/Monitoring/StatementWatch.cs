using System.Diagnostics;
using Granary.Engine.Commands;
using Granary.Engine.Monitoring;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Monitoring;

/// <summary>Times one session's statements. It allocates nothing, unless the statement is new, slow or traced.</summary>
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

    /// <summary>The shape's id of the running or latest statement.</summary>
    public long? QueryId => _startedAt == 0 ? null : _shape.Id;

    /// <summary>How long the latest statement took.</summary>
    public TimeSpan Elapsed { get; private set; }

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

        meters.CountStatement(Elapsed = time.GetElapsedTime(_startedAt));
        if (error is null)
        {
            meters.Statements.Add(_roleOid, session.Database.Oid, _shape, Elapsed.TotalMilliseconds, _result?.Count ?? 0);
        }

        if (Elapsed >= session.Profile.SlowStatement)
        {
            meters.LogSlow(session, Elapsed, error?.State ?? Success, text);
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
