using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Numerics;
using System.Text.RegularExpressions;
using Granary.Engine.Monitoring;
using Granary.Engine.Security;
using Granary.Engine.Transactions;
using Granary.Gateway.Sessions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Monitoring;

/// <summary>Where one gateway's statements are counted, traced and logged.</summary>
public sealed partial class GatewayMeters : IDisposable
{
    /// <summary>The name of the meter, and of the source of spans.</summary>
    public const string Name = "Granary";

    /// <summary>The tag that only the span of a statement has.</summary>
    public const string SystemTag = "db.system.name";

    private readonly Meter _meter = new(Name);
    private readonly long[] _durations = new long[32];
    private readonly Histogram<double> _duration;
    private readonly Counter<long> _failures;
    private readonly ILogger _slowLog;
    private long _errors;

    public GatewayMeters(ILoggerFactory loggers)
    {
        _slowLog = loggers.CreateLogger("Granary.SlowStatements");
        _failures = _meter.CreateCounter<long>("granary.errors", description: "Errors that clients were given, by SQLSTATE.");
        _duration = _meter.CreateHistogram("granary.statement.duration", "s", "The time of statements.", null, new InstrumentAdvice<double>
        {
            HistogramBucketBoundaries = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
        });
    }

    internal ActivitySource Spans { get; } = new(Name);

    internal StatementStatistics Statements { get; } = new();

    /// <summary>All that could end a line of the log, or steer a terminal.</summary>
    [GeneratedRegex(@"[\\\p{Cc}\p{Cf}\p{Zl}\p{Zp}]")]
    private static partial Regex Unprintable { get; }

    public void Dispose()
    {
        _meter.Dispose();
        Spans.Dispose();
    }

    /// <summary>Adds the figures that are kept elsewhere, and read only when someone asks.</summary>
    internal void Observe(Func<TransactionCounts> transactions, Func<IEnumerable<Engine.Sessions.SessionActivity>> sessions)
    {
        _meter.CreateObservableCounter("granary.commits", () => transactions().Commits, description: "Transactions that committed.");
        _meter.CreateObservableCounter("granary.rollbacks", () => transactions().Rollbacks, description: "Transactions that did not.");
        _meter.CreateObservableCounter(
            "granary.two_phase_commits", () => transactions().TwoPhaseCommits, description: "Commits on several shards.");
        _meter.CreateObservableCounter("granary.deadlocks", () => transactions().Deadlocks, description: "Deadlocks that were broken.");
        _meter.CreateObservableGauge("granary.sessions", () => sessions().Count(), description: "Open sessions.");
        _meter.CreateObservableGauge(
            "granary.sessions.active", () => sessions().Count(each => each.State == "active"), description: "Running statements.");
        _meter.CreateObservableGauge(
            "granary.sessions.waiting", () => sessions().Count(each => each.Wait is not null), description: "Waits for locks.");
    }

    internal GatewayLoad Describe(string silo, long startedAt, int sessions) => new(silo, startedAt, sessions, _errors, [.. _durations]);

    internal void CountStatement(TimeSpan time)
    {
        Interlocked.Increment(ref _durations[Math.Min(BitOperations.Log2((ulong)time.Ticks / 10), _durations.Length - 1)]);
        _duration.Record(time.TotalSeconds);
    }

    internal void CountError(string state)
    {
        Interlocked.Increment(ref _errors);
        _failures.Add(1, new KeyValuePair<string, object?>("sqlstate", state));
    }

    internal void LogSlow(Session session, TimeSpan time, string state, string text) => LogSlow(
        _slowLog, Math.Round(time.TotalMilliseconds, 3), session.ProcessId, Escape(session.LoginRole.Name), Escape(session.DatabaseName),
        state, Escape(StatementShape.Shorten(Redaction.Cut(text))));

    private static string Escape(string text) => Unprintable.Replace(text, found => found.Value switch
    {
        "\\" => @"\\",
        "\n" => @"\n",
        var other => $@"\u{(int)other[0]:x4}",
    });

    [LoggerMessage(
        LogLevel.Warning,
        "duration: {Milliseconds} ms  pid: {ProcessId}  user: {User}  database: {Database}  sqlstate: {State}  statement: {Statement}")]
    private static partial void LogSlow(
        ILogger logger, double milliseconds, int processId, string user, string database, string state, string statement);
}
