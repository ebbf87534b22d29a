using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Transactions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Opens this gateway's sessions, and knows those that are open.</summary>
public sealed partial class SessionRegistry : ISessionDirectory
{
    /// <summary>How long DROP DATABASE waits for sessions to go, as in PostgreSQL.</summary>
    private static readonly TimeSpan VacatingTime = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<int, StatementRunner> _open = [];
    private readonly ConcurrentDictionary<int, PlanCache> _plansByDatabase = [];
    private readonly IDatabases _databases;
    private readonly ILogger _logger;
    private int _lastProcessId = 1000;
    private volatile bool _isReady;

    public SessionRegistry(IDatabases databases, TimeProvider time, ILogger<SessionRegistry> logger)
    {
        (_databases, Time, _logger) = (databases, time, logger);
        databases.ClusterChanged += ForgetDroppedDatabases;
    }

    /// <summary>Whether sessions can be opened.</summary>
    public bool IsReady => _isReady;

    internal TimeProvider Time { get; }

    internal Catalog Cluster => _databases.Cluster;

    /// <summary>Joins the cluster. The silo must be running.</summary>
    public async Task StartAsync(CancellationToken cancellation)
    {
        await _databases.StartAsync(cancellation);
        _isReady = true;
    }

    /// <summary>Ends all sessions and leaves the cluster, before the silo stops.</summary>
    public async Task StopAsync(CancellationToken cancellation)
    {
        if (_isReady)
        {
            _isReady = false;
            await WaitAsync(Task.WhenAll(_open.Values.Select(Terminate)), VacatingTime, cancellation);
            await _databases.StopAsync(cancellation);
        }
    }

    /// <summary>Opens a session for a user whom the caller has authenticated.</summary>
    public async ValueTask<StatementRunner> OpenAsync(Login login, ISessionClient client)
    {
        var role = Admit(login.User);
        var processId = Interlocked.Increment(ref _lastProcessId) & int.MaxValue;
        var database = await _databases.OpenAsync(login.Database, processId);
        var session = new Session(this, client, processId, database, login, role);
        var runner = _open[processId] = new StatementRunner(this, session, _plansByDatabase.GetOrAdd(database.Oid, _ => new PlanCache()));
        try
        {
            await runner.ConfigureAsync(login);
            return _open.Count <= session.Settings.Get(ServerSettings.MaxConnections)
                ? runner
                : throw new SqlException(SqlState.TooManyConnections, "sorry, too many clients already");
        }
        catch
        {
            await runner.DisposeAsync();
            throw;
        }
    }

    public ValueTask<SessionActivity[]> ListAsync() => new([.. _open.Values.Select(runner => runner.Describe())]);

    public ValueTask CancelAsync(int processId)
    {
        _open.GetValueOrDefault(processId)?.Session.Interrupts.Cancel("user request");
        return default;
    }

    public async ValueTask<bool> TerminateAsync(int processId, TimeSpan patience, CancellationToken cancellation) =>
        !_open.TryGetValue(processId, out var runner) || await WaitAsync(Terminate(runner), patience, cancellation);

    public async ValueTask<int> VacateAsync(int databaseOid, bool force, CancellationToken cancellation)
    {
        var gone = SessionsOf(databaseOid).Select(runner => force ? Terminate(runner) : runner.Closed);
        await WaitAsync(Task.WhenAll(gone), VacatingTime, cancellation);
        return SessionsOf(databaseOid).Count();
    }

    /// <summary>Serves a cancel request of the wire, which proves itself by the session's secret.</summary>
    internal ValueTask CancelAsync(int processId, int secret) =>
        _open.GetValueOrDefault(processId)?.Secret == secret ? CancelAsync(processId) : default;

    internal void Remove(int processId) => _open.TryRemove(processId, out _);

    /// <summary>Logs a fault of Granary's own, and returns what the client hears of it.</summary>
    internal SqlException ReportUnexpected(Exception fault)
    {
        LogUnexpected(_logger, fault);
        return new SqlException(SqlState.InternalError, $"internal error: {fault.Message}", fault);
    }

    private static Task Terminate(StatementRunner runner)
    {
        runner.Session.Interrupts.End(SqlState.AdminShutdown, "administrator command");
        return runner.Closed;
    }

    [LoggerMessage(LogLevel.Error, "A session met an unexpected error.")]
    private static partial void LogUnexpected(ILogger logger, Exception fault);

    private async Task<bool> WaitAsync(Task task, TimeSpan patience, CancellationToken cancellation)
    {
        await task.WaitAsync(patience, Time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellation.ThrowIfCancellationRequested();
        return task.IsCompleted;
    }

    private IEnumerable<StatementRunner> SessionsOf(int databaseOid) =>
        _open.Values.Where(runner => runner.Session.Database.Oid == databaseOid);

    private RoleDef Admit(string user) => !_isReady
        ? throw new SqlException(SqlState.CannotConnectNow, "the database system is not accepting connections")
        : Cluster.Find<RoleDef>(user) switch
        {
            null => throw new SqlException(SqlState.InvalidAuthorizationSpecification, $"role \"{user}\" does not exist"),
            { CanLogin: false } =>
                throw new SqlException(SqlState.InvalidAuthorizationSpecification, $"role \"{user}\" is not permitted to log in"),
            var role => role,
        };

    /// <summary>A session may have connected after DROP DATABASE found none, and before it committed.</summary>
    private void ForgetDroppedDatabases(Catalog cluster)
    {
        foreach (var oid in _plansByDatabase.Keys.Where(oid => cluster.Find<DatabaseDef>(oid) is null))
        {
            _plansByDatabase.TryRemove(oid, out _);
            foreach (var runner in SessionsOf(oid))
            {
                runner.Session.Interrupts.End(SqlState.DatabaseDropped, "the dropping of its database");
            }
        }
    }
}
