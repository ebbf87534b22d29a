using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The cluster's silos, and which of them owns each shard now.</summary>
internal sealed class ShardViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<ShardStatus>(13140, "pg_shard_node", ShardsAsync)
        {
            { "id shard_id", Oid, shard => shard.Shard },
            { "hostaddr", Text, shard => shard.Address },
            { "port", Integer, shard => shard.Port },
        },
        new SystemTable<ShardStatus>(13141, "shards", ShardsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "shard", Integer, shard => shard.Shard },
            { "silo", Text, shard => shard.Silo },
            { "epoch", BigInt, shard => shard.Epoch },
            { "open_transactions", Integer, shard => shard.OpenTransactions },
            { "hot_bytes", BigInt, shard => shard.HotBytes },
            { "cold_bytes", BigInt, shard => shard.ColdBytes },
        },
        new SystemTable<SiloDescription>(
            13142, "silos", async session => await session.Database.ListSilosAsync(), SystemCatalog.GranarySchemaOid)
        {
            { "silo", Text, silo => silo.Silo },
            { "hostaddr", Text, silo => silo.Address },
            { "port", Integer, silo => silo.Port },
            { "role", Text, silo => silo.Role },
            { "status", Text, silo => silo.Status },
        },
    ];

    private static async ValueTask<IEnumerable<ShardStatus>> ShardsAsync(ISession session) => await session.Database.ListShardsAsync();
}
