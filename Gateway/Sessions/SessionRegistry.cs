using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Logins;
using Granary.Gateway.Monitoring;
using Granary.Gateway.Transactions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Starts and stops a gateway, and opens its sessions.</summary>
public sealed class SessionRegistry
{
    /// <summary>How long a stop waits for sessions to go.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<int, PlanCache> _plansByDatabase = [];
    private readonly IDatabases _databases;
    private readonly BackgroundSessions _background;
    private volatile bool _isReady;

    public SessionRegistry(
        IDatabases databases, LoginSetup logins, GatewayMeters meters, TimeProvider time, ILogger<SessionRegistry> logger)
    {
        (_databases, Logins, Meters, Time, Faults) = (databases, logins, meters, time, new SessionFaults(logger));
        _background = new BackgroundSessions(this, logger);
        Open = new OpenSessions(this, _background);
        Directory = new ClusterSessions(Open, databases, time);
        Monitor = new ClusterMonitor(Directory, Moments.From(time.GetUtcNow()));
        meters.Observe(() => databases.Transactions, Open.Describe);
        databases.Expose(Open);
        databases.ClusterChanged += ForgetDroppedDatabases;
    }

    /// <summary>Whether sessions can be opened.</summary>
    public bool IsReady => _isReady;

    internal LoginSetup Logins { get; }

    internal TimeProvider Time { get; }

    internal SessionFaults Faults { get; }

    internal OpenSessions Open { get; }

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
            await Open.EndAllAsync().WaitAsync(ClosingTime, Time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await _databases.StopAsync(cancellation);
        }
    }

    /// <summary>Opens a session for a user whom the caller has authenticated.</summary>
    public async ValueTask<StatementRunner> OpenAsync(Login login, ISessionClient client)
    {
        var role = Admission.RequireLogin(await ClusterForLoginAsync(), login.User);
        var target = Admission.RequireConnect(Cluster, role, login.Database);
        var processId = Open.NewProcessId();
        var database = await _databases.OpenAsync(login.Database);
        var session = new Session(this, client, processId, database, login.Database, role) { Peer = login.Peer };
        var runner = Open.Add(new StatementRunner(this, session, _plansByDatabase.GetOrAdd(database.Oid, _ => new PlanCache())));
        try
        {
            await Admission.RequireRoomAsync(Directory, role, target);
            await SessionLifetime.ConfigureAsync(session, login);
            return Open.Count <= session.Settings.Get(ServerSettings.MaxConnections)
                ? runner
                : throw new SqlException(SqlState.TooManyConnections, "sorry, too many clients already");
        }
        catch
        {
            await runner.DisposeAsync();
            throw;
        }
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
        var (processId, name) = (Open.NewProcessId(), Cluster.Get<DatabaseDef>(databaseOid).Name);
        var role = Cluster.Get<RoleDef>(RoleDef.SuperuserOid);
        var session = new Session(this, client, processId, await _databases.OpenAsync(name), name, role);
        return Open.Add(new StatementRunner(this, session, new PlanCache()));
    }

    /// <summary>The cluster's catalog, once it is sure to have the newest roles and rules.</summary>
    internal async ValueTask<Catalog> ClusterForLoginAsync()
    {
        await (_isReady ? _databases.RequireLeaseAsync(CancellationToken.None) : default);
        return _isReady ? Cluster : throw new SqlException(SqlState.CannotConnectNow, "the database system is not accepting connections");
    }

    /// <summary>A session may have connected after DROP DATABASE found none, and before it committed.</summary>
    private void ForgetDroppedDatabases(Catalog cluster)
    {
        foreach (var oid in _plansByDatabase.Keys.Where(oid => cluster.Find<DatabaseDef>(oid) is null))
        {
            _plansByDatabase.TryRemove(oid, out _);
            foreach (var runner in Open.Of(oid))
            {
                runner.Session.Interrupts.End(SqlState.DatabaseDropped, "the dropping of its database");
            }
        }
    }
}
