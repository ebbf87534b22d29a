using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Grains.Tables;

/// <summary>Sees moves through. Their jobs go to a gateway again and again, and do nothing there while a session is at them.</summary>
internal static class MoveWatches
{
    private const string ReminderName = "moves";

    /// <summary>Watches the moves of the table or group whose oid is in the grain's key.</summary>
    public static Watch OfMoves(Grain grain, IGrainFactory grains) => new(grain, ReminderName, async () =>
    {
        var gateways = await grains.GetGrain<IClusterGrain>(0).GetGateways();
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var moves = cluster.All<MoveDef>().Where(move => move.Subject.Oid == (int)grain.GetPrimaryKeyLong()).ToList();
        foreach (var move in moves)
        {
            // The driver's own gateway refuses while it is stopping, when the driver has not failed but is about to be lost.
            var driver = GatewayIds.GatewayOf(move.Driver);
            var database = cluster.Find<DatabaseDef>(move.DatabaseOid) ?? AnyDatabase(cluster);
            var isLost = !Array.Exists(gateways, alive => alive.Number == driver);
            await grains.StartJobAsync(new ResumeMoveJob(database.Oid, move.Oid, move.Driver, isLost), preferred: driver);
        }

        return moves.Count > 0;
    });

    public static Watch OfShards(Grain grain, IGrainFactory grains) => new(grain, ReminderName, async () =>
    {
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var isReshaping = cluster.All<TopologyDef>().Single().IsReshaping;
        await (isReshaping ? grains.StartJobAsync(new FinishReshapingJob(AnyDatabase(cluster).Oid)) : Task.CompletedTask);
        return isReshaping;
    });

    private static DatabaseDef AnyDatabase(Catalog cluster) => cluster.All<DatabaseDef>().MinBy(database => database.IsTemplate)!;
}
