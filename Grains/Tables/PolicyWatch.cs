using Granary.Engine.Catalogs;
using Granary.Engine.TimeSeries;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Grains.Tables;

/// <summary>Has a table's partition policy applied when it changes, and at each probe.</summary>
internal sealed class PolicyWatch(Grain grain, IGrainFactory grains, TimeProvider time, int databaseOid, int tableOid)
{
    public const string ReminderName = "policy";

    private long? _appliedAt;

    private Watch Watch => field ??= new Watch(grain, ReminderName, LookAsync);

    public Task StartAsync(bool hasChanged)
    {
        _appliedAt = hasChanged ? null : _appliedAt;
        return Watch.StartAsync();
    }

    private async Task<bool> LookAsync()
    {
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        if (_appliedAt is { } applied && time.GetElapsedTime(applied) < new TieringRules(cluster).ProbeInterval)
        {
            return true;
        }

        var now = _appliedAt = time.GetTimestamp();
        var hasPolicy = cluster.Find<DatabaseDef>(databaseOid) is not null
            && (await grains.GetGrain<ICatalogGrain>(databaseOid).Read()).Find<TableDef>(tableOid)?.Policy is not null;
        var isStarted = hasPolicy && await grains.StartJobAsync(new PolicyJob(databaseOid, tableOid));
        _appliedAt = isStarted && _appliedAt == now ? now : null;
        return hasPolicy;
    }
}
