using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains.Tables;

/// <summary>
/// Sees a grain's long jobs through. As long as the cluster's catalog has any, it hands them to a gateway again and again, where
/// they do nothing while a session is at them. A reminder brings the grain back if its silo is lost.
/// </summary>
internal sealed class MoveWatch(Grain grain, IGrainFactory grains, Func<Catalog, GatewayAddress[], IEnumerable<(SessionJob, int)>> find)
{
    private const string ReminderName = "moves";

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private IGrainTimer? _timer;
    private IGrainReminder? _reminder;
    private bool _isAsked;

    /// <summary>Watches the moves of the table or group whose oid is in the grain's key.</summary>
    public static MoveWatch OfMoves(Grain grain, IGrainFactory grains) => new(grain, grains, (cluster, gateways) =>
        from move in cluster.All<MoveDef>()
        where move.Subject.Oid == (int)grain.GetPrimaryKeyLong()
        let driver = GatewayIds.GatewayOf(move.Driver)
        let database = cluster.Find<DatabaseDef>(move.DatabaseOid) ?? cluster.All<DatabaseDef>().First()
        select ((SessionJob)new ResumeMoveJob(
            database.Oid, move.Oid, move.Driver, IsDriverLost: !Array.Exists(gateways, alive => alive.Number == driver)), driver));

    public static MoveWatch OfShards(Grain grain, IGrainFactory grains) => new(grain, grains, (cluster, _) =>
        cluster.All<TopologyDef>().Single().IsReshaping ? [(new FinishReshapingJob(cluster.All<DatabaseDef>().First().Oid), 0)] : []);

    public Task StartAsync()
    {
        _isAsked = true;
        _timer ??= grain.RegisterGrainTimer(LookAsync, new GrainTimerCreationOptions(Period, Period) { Interleave = true, KeepAlive = true });
        return Task.CompletedTask;
    }

    private async Task LookAsync()
    {
        _isAsked = false;
        var gateways = await grains.GetGrain<IClusterGrain>(0).GetGateways();
        var jobs = find(await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read(), gateways).ToArray();
        if (jobs.Length > 0)
        {
            _reminder ??= await grain.RegisterOrUpdateReminder(ReminderName, ReminderPeriod, ReminderPeriod);
        }
        else if ((_reminder ?? await grain.GetReminder(ReminderName)) is { } reminder)
        {
            await grain.UnregisterReminder(reminder);
            _reminder = null;
        }
        else if (!_isAsked)
        {
            _timer?.Dispose();
            _timer = null;
        }

        // The driver's own gateway refuses while it is stopping, when the driver has not failed but is about to be lost.
        foreach (var (job, preferred) in jobs)
        {
            await grains.StartJobAsync(job, preferred);
        }
    }
}
