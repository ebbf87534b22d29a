using Granary.Engine.Sessions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains;

internal static class SessionJobs
{
    /// <summary>Gives a job to a gateway, if there is any: to the preferred one if that is alive, else to the oldest.</summary>
    public static async Task StartJobAsync(this IGrainFactory grains, SessionJob job, int preferred = 0)
    {
        if (await grains.GetGrain<IClusterGrain>(0).GetGateways() is [var oldest, ..] gateways)
        {
            await (Array.Find(gateways, alive => alive.Number == preferred) ?? oldest).Gateway.StartJob(job);
        }
    }
}
