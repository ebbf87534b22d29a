using Granary.Engine.Sessions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains;

internal static class SessionJobs
{
    /// <summary>Gives a job to the preferred gateway if that is alive, else to the oldest, and says whether it has started.</summary>
    public static async Task<bool> StartJobAsync(this IGrainFactory grains, SessionJob job, int preferred = 0) =>
        await grains.GetGrain<IClusterGrain>(0).GetGateways() is [var oldest, ..] gateways
        && await (Array.Find(gateways, alive => alive.Number == preferred) ?? oldest).Gateway.StartJob(job);
}
