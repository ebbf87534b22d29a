using System.Collections.Concurrent;
using Granary.Engine.Monitoring;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Sessions;

/// <summary>This gateway's sessions by their process ids, and what any gateway may ask about them.</summary>
internal sealed class OpenSessions(SessionRegistry registry, BackgroundSessions background) : IGatewaySessions
{
    /// <summary>The bits of a process id above these are its gateway's slot.</summary>
    private const int ProcessCounterBits = 20;

    private readonly ConcurrentDictionary<int, StatementRunner> _open = [];
    private int _lastProcessId = 1000;

    public int Count => _open.Count;

    public int NewProcessId()
    {
        while (true)
        {
            var counter = Interlocked.Increment(ref _lastProcessId) & ((1 << ProcessCounterBits) - 1);
            var processId = (registry.Databases.Slot << ProcessCounterBits) + counter;
            if (counter != 0 && !_open.ContainsKey(processId))
            {
                return processId;
            }
        }
    }

    public StatementRunner Add(StatementRunner runner) => _open[runner.Session.ProcessId] = runner;

    public void Remove(int processId) => _open.TryRemove(processId, out _);

    public IEnumerable<StatementRunner> Of(int databaseOid) => _open.Values.Where(runner => runner.Session.Database.Oid == databaseOid);

    public SessionActivity[] Describe() => [.. _open.Values.Select(runner => runner.Describe())];

    public Task EndAllAsync() => Task.WhenAll(_open.Values.Select(Terminate));

    public Task<SessionActivity[]> ListSessions() => Task.FromResult(Describe());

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
        ReportSubject.Load => new() { Load = registry.Meters.Describe(registry.Databases.Silo, registry.Monitor.StartedAt, Count) },
        ReportSubject.Statements => new() { Statements = registry.Meters.Statements.List() },
        ReportSubject.Tables => new() { Tables = registry.Databases.UsageOf(databaseOid)?.List() ?? [] },
        _ => new() { Locks = registry.Databases.ListLocks() },
    });

    public Task ResetStatements(StatementKey pattern)
    {
        registry.Meters.Statements.Reset(pattern);
        return Task.CompletedTask;
    }

    public Task ResetTables(int databaseOid)
    {
        registry.Databases.UsageOf(databaseOid)?.Reset();
        return Task.CompletedTask;
    }

    public Task<bool> StartJob(SessionJob job) => Task.FromResult(background.Start(job));

    public Task<BackgroundJob[]> ListFailedJobs() => Task.FromResult(background.Failures());

    public Task Notify(int databaseOid, Notification[] notifications)
    {
        foreach (var session in Of(databaseOid).Select(runner => runner.Session))
        {
            if (session.Notifications is { } listener && !Array.TrueForAll(notifications, listener.TryDeliver))
            {
                session.Interrupts.End(SqlState.ProgramLimitExceeded, "too many unread notifications");
            }
        }

        return Task.CompletedTask;
    }

    private static Task Terminate(StatementRunner runner)
    {
        runner.Session.Interrupts.End(SqlState.AdminShutdown, "administrator command");
        return runner.Closed;
    }
}
