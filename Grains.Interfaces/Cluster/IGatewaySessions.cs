using Granary.Engine.Monitoring;
using Granary.Engine.Sessions;

namespace Granary.Grains.Interfaces.Cluster;

/// <summary>One gateway's sessions. A call that names a session of another gateway does nothing.</summary>
public interface IGatewaySessions : IGrainObserver
{
    Task<SessionActivity[]> ListSessions();

    /// <summary>Cancels the running statement; if a secret is given, only if it is the session's.</summary>
    Task CancelSession(int processId, int? secret);

    Task EndSession(int processId);

    Task<GatewayReport> Report(ReportSubject subject, int databaseOid);

    Task ResetStatements(StatementKey pattern);

    Task ResetTables(int databaseOid);

    /// <summary>Starts a job, unless an equal one is running here or has just failed, and says whether it did.</summary>
    Task<bool> StartJob(SessionJob job);

    Task<Engine.Transactions.BackgroundJob[]> ListFailedJobs();

    Task Notify(int databaseOid, Notification[] notifications);
}
