using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.SystemViews;

/// <summary>What each table has in each tier, and the work that moves it.</summary>
internal sealed class TieringViews : IJobSource
{
    public async ValueTask<IEnumerable<BackgroundJob>> ListJobsAsync(ISession session) => await session.Database.Tiers.ListJobsAsync();
}
