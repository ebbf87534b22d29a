using Granary.Engine.SystemViews;
using Granary.Engine.Transactions;

namespace Granary.Engine.Sessions;

/// <summary>
/// Work that a grain has a gateway do, because it needs transactions and table locks. It runs in a superuser's session of its own,
/// which is committed afterwards. A gateway runs only one of equal jobs at a time.
/// </summary>
public abstract record SessionJob(int DatabaseOid)
{
    /// <summary>What <c>granary.jobs</c>, <c>pg_stat_activity</c> and the log call it.</summary>
    public abstract string Kind { get; }

    public abstract ValueTask RunAsync(ISession session);
}

internal sealed class FailedSessionJobs : IJobSource
{
    public async ValueTask<IEnumerable<BackgroundJob>> ListJobsAsync(ISession session) => await session.Database.ListFailedJobsAsync();
}
