using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Monitoring;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Logins;
using Granary.Gateway.Monitoring;
using Granary.Gateway.Transactions;
using Granary.Grains.Interfaces.Cluster;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Opens this gateway's sessions, and knows those that are open.</summary>
public sealed partial class SessionRegistry : IGatewaySessions
{
    /// <summary>The bits of a process id above these are its gateway's slot.</summary>
    private const int ProcessCounterBits = 20;

    /// <summary>How long a stop waits for sessions to go.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<int, StatementRunner> _open = [];
    private readonly ConcurrentDictionary<int, PlanCache> _plansByDatabase = [];
    private readonly IDatabases _databases;
    private readonly ILogger _logger;
    private readonly BackgroundSessions _background;
    private int _lastProcessId = 1000;
    private volatile bool _isReady;

    public SessionRegistry(
        IDatabases databases, LoginSetup logins, GatewayMeters meters, TimeProvider time, ILogger<SessionRegistry> logger)
    {
        (_databases, Logins, Meters, Time, _logger) = (databases, logins, meters, time, logger);
        Directory = new ClusterSessions(this, databases, time);
        Monitor = new ClusterMonitor(Directory, Moments.From(time.GetUtcNow()));
        meters.Observe(() => databases.Transactions, () => _open.Values.Select(runner => runner.Describe()));
        _background = new BackgroundSessions(this, logger);
        databases.Expose(this);
        databases.ClusterChanged += ForgetDroppedDatabases;
    }

    /// <summary>Whether sessions can be opened.</summary>
    public bool IsReady => _isReady;

    internal LoginSetup Logins { get; }

    internal TimeProvider Time { get; }

    internal ClusterSessions Directory { get; }

    internal ClusterMonitor Monitor { get; }

    internal GatewayMeters Meters { get; }

    internal IDatabases Databases => _databases;

    internal Catalog Cluster => _databases.Cluster;

    /// <summary>Joins the cluster. The silo must be running.</summary>
    public async Task StartAsync(CancellationToken cancellation)
    {
        await _databases.StartAsync(cancellation);
        await Logins.StartAsync(cancellation);
        _isReady = true;
    }

    /// <summary>Ends all sessions and leaves the cluster, before the silo stops.</summary>
    public async Task StopAsync(CancellationToken cancellation)
    {
        if (_isReady)
        {
            _isReady = false;
            await Task.WhenAll(_open.Values.Select(Terminate)).WaitAsync(ClosingTime, Time, cancellation)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _databases.StopAsync(cancellation);
        }
    }

    /// <summary>Opens a session for a user whom the caller has authenticated.</summary>
    public async ValueTask<StatementRunner> OpenAsync(Login login, ISessionClient client)
    {
        var role = Admission.RequireLogin(await ClusterForLoginAsync(), login.User);
        var target = Admission.RequireConnect(Cluster, role, login.Database);
        var processId = NewProcessId();
        var database = await _databases.OpenAsync(login.Database);
        var session = new Session(this, client, processId, database, login.Database, role);
        var runner = _open[processId] = new StatementRunner(this, session, _plansByDatabase.GetOrAdd(database.Oid, _ => new PlanCache()));
        try
        {
            await Admission.RequireRoomAsync(Directory, role, target);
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

    public Task<SessionActivity[]> ListSessions() =>
        Task.FromResult<SessionActivity[]>([.. _open.Values.Select(runner => runner.Describe())]);

    public Task CancelSession(int processId, int? secret)
    {
        if (_open.TryGetValue(processId, out var runner) && (secret ?? runner.Secret) == runner.Secret)
        {
            runner.Session.Interrupts.Cancel("user request");
        }

        return Task.CompletedTask;
    }

    public Task EndSession(int processId)
    {
        if (_open.TryGetValue(processId, out var runner))
        {
            Terminate(runner);
        }

        return Task.CompletedTask;
    }

    public Task<GatewayReport> Report(ReportSubject subject, int databaseOid) => Task.FromResult<GatewayReport>(subject switch
    {
        ReportSubject.Load => new() { Load = Meters.Describe(_databases.Silo, Monitor.StartedAt, _open.Count) },
        ReportSubject.Statements => new() { Statements = Meters.Statements.List() },
        ReportSubject.Tables => new() { Tables = _databases.UsageOf(databaseOid)?.List() ?? [] },
        _ => new() { Locks = _databases.ListLocks() },
    });

    public Task ResetStatements(StatementKey pattern)
    {
        Meters.Statements.Reset(pattern);
        return Task.CompletedTask;
    }

    public Task ResetTables(int databaseOid)
    {
        _databases.UsageOf(databaseOid)?.Reset();
        return Task.CompletedTask;
    }

    public Task<bool> StartJob(SessionJob job) => Task.FromResult(_background.Start(job));

    public Task<Engine.Transactions.BackgroundJob[]> ListFailedJobs() => Task.FromResult(_background.Failures());

    public Task Notify(int databaseOid, Notification[] notifications)
    {
        foreach (var session in SessionsOf(databaseOid).Select(runner => runner.Session))
        {
            if (session.Notifications is { } listener && !Array.TrueForAll(notifications, listener.TryDeliver))
            {
                session.Interrupts.End(SqlState.ProgramLimitExceeded, "too many unread notifications");
            }
        }

        return Task.CompletedTask;
    }

    /// <summary>Runs and commits work of this process in such a session as jobs get.</summary>
    public async Task RunUnattendedAsync(int databaseOid, Func<ISession, ValueTask> work, CancellationToken cancellation)
    {
        await using var runner = await OpenUnattendedAsync(databaseOid, _background);
        await using var stopping = cancellation.Register(runner.Abandon);
        runner.Open("");
        await work(runner.Session);
        await runner.SyncAsync();
    }

    /// <summary>Opens a session of the first superuser, to which no login rule or limit applies.</summary>
    internal async ValueTask<StatementRunner> OpenUnattendedAsync(int databaseOid, ISessionClient client)
    {
        await _databases.RequireLeaseAsync(CancellationToken.None);
        var (processId, name) = (NewProcessId(), Cluster.Get<DatabaseDef>(databaseOid).Name);
        var role = Cluster.Get<RoleDef>(RoleDef.SuperuserOid);
        var session = new Session(this, client, processId, await _databases.OpenAsync(name), name, role);
        return _open[processId] = new StatementRunner(this, session, new PlanCache());
    }

    /// <summary>The cluster's catalog, once it is sure to have the newest roles and rules.</summary>
    internal async ValueTask<Catalog> ClusterForLoginAsync()
    {
        await (_isReady ? _databases.RequireLeaseAsync(CancellationToken.None) : default);
        return _isReady ? Cluster : throw new SqlException(SqlState.CannotConnectNow, "the database system is not accepting connections");
    }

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

    private int NewProcessId()
    {
        while (true)
        {
            var counter = Interlocked.Increment(ref _lastProcessId) & ((1 << ProcessCounterBits) - 1);
            var processId = (_databases.Slot << ProcessCounterBits) + counter;
            if (counter != 0 && !_open.ContainsKey(processId))
            {
                return processId;
            }
        }
    }

    private IEnumerable<StatementRunner> SessionsOf(int databaseOid) =>
        _open.Values.Where(runner => runner.Session.Database.Oid == databaseOid);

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
