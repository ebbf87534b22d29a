using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>Gives rows of <c>granary.jobs</c>. Every class that implements it is found by reflection.</summary>
internal interface IJobSource
{
    ValueTask<IEnumerable<BackgroundJob>> ListJobsAsync(ISession session);
}

/// <summary>The background work that is under way, or whose latest attempt failed.</summary>
internal sealed class JobViews : ISystemRelations
{
    private static readonly IJobSource[] Sources =
    [
        .. typeof(JobViews).Assembly.GetTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(IJobSource)))
            .Select(type => (IJobSource)Activator.CreateInstance(type)!),
    ];

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<BackgroundJob>(13172, "jobs", JobsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "kind", Text, job => job.Kind },
            { "shard", Integer, job => job.Shard },
            { "pid", Integer, job => job.ProcessId },
            { "database", Text, job => job.Database },
            { "tables", Text, job => job.Tables },
            { "state", Text, job => job.State },
            { "rows_copied", BigInt, job => job.RowsCopied },
            { "last_error", Text, (job, session) => session.ActsAs(BuiltinRoles.ReadAllStats) ? job.LastError : null },
        },
    ];

    private static async ValueTask<IEnumerable<BackgroundJob>> JobsAsync(ISession session)
    {
        var jobs = new List<BackgroundJob>();
        foreach (var source in Sources)
        {
            jobs.AddRange(await source.ListJobsAsync(session));
        }

        return jobs;
    }
}
