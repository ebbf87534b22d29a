using Granary.Engine.Catalogs;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Definitions;

/// <summary>
/// Adds, drains and remaps shards. The first two commit each step apart, and are finished by a job if they are cut short.
/// </summary>
internal sealed class ShardFunctions : IFunctionFamily
{
    private static readonly object Nothing = default(Bytes);

    /// <summary>Callers share it, and the job that finishes their work needs it alone.</summary>
    private static readonly LockTag Reshaping = new(LockSpace.Name, 0, 0);

    public static async ValueTask FinishAsync(ISession session)
    {
        if (await session.Transaction.LockAsync(Reshaping, LockMode.Exclusive, wait: false, session.Cancellation))
        {
            var topology = TablePlacement.TopologyOf(session);
            await (topology.Joining == 0 ? default : FillAsync(session, topology.Joining));
            foreach (var shard in topology.Draining ?? [])
            {
                await EmptyAsync(session, shard);
            }
        }
    }

    public void Register(FunctionSet set)
    {
        set.Add(new AsyncFunction("add_shard", [], Integer, async (_, call) => await AddAsync(call.Session)))
            .InSchema("granary").Volatile().NeedsSession();
        set.Add(new AsyncFunction("drain_shard", [Oid], BuiltinTypes.Void, (values, call) =>
            DrainAsync(call.Session, ShardIn(values[0])))).InSchema("granary").Volatile().NeedsSession();
        set.Add(new AsyncFunction("remap_shardid", [Oid, Oid], BuiltinTypes.Void, (values, call) =>
            RemapAsync(call.Session, ShardIn(values[0]), ShardIn(values[1])))).Volatile().NeedsSession();
    }

    private static async ValueTask<int> AddAsync(ISession caller)
    {
        await AdmitAsync(caller, "add_shard");
        var shard = 0;
        await ChangeTopologyAsync(caller, topology =>
        {
            // A shard whose adding was cut short is finished, and no second one made.
            shard = topology.Joining != 0 ? topology.Joining : Math.Max(topology.HighestShard, topology.Slots.Shards()[^1]) + 1;
            return topology.Joining != 0 ? topology
                : topology.Slots.Shards().Length == SlotMap.SlotCount || shard > short.MaxValue
                    ? throw new SqlException(SqlState.ProgramLimitExceeded, "the cluster cannot have another shard")
                    : topology with { Slots = topology.Slots.With(shard), Joining = shard, HighestShard = shard };
        });
        await FillAsync(caller, shard);
        return shard;
    }

    private static async ValueTask FillAsync(ISession caller, int shard)
    {
        await MoveAllAsync(caller, (session, found) => found is TableDef { Distribution: { Kind: DistributionKind.Replicated } copies }
            && !copies.Shards.Contains(shard) && TablePlacement.SlotsOf(session).Shards().Contains(shard), leaving: 0);
        await ChangeTopologyAsync(caller, topology => topology.Joining == shard ? topology with { Joining = 0 } : topology);
    }

    private static async ValueTask<object?> DrainAsync(ISession caller, int shard)
    {
        await AdmitAsync(caller, "drain_shard");
        await ChangeTopologyAsync(caller, topology => topology.Draining?.Contains(shard) == true ? topology : topology with
        {
            Slots = !topology.Slots.Shards().Contains(shard) ? throw TablePlacement.NoShard(shard)
                : topology.Slots.Shards().Length > 1 ? topology.Slots.Without(shard)
                : throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "cannot drain the last shard"),
            Draining = [.. topology.Draining ?? [], shard],
            Joining = topology.Joining == shard ? 0 : topology.Joining,
            HighestShard = Math.Max(topology.HighestShard, topology.Slots.Shards()[^1]),
        }, LockMode.AccessExclusive);
        await EmptyAsync(caller, shard);
        return Nothing;
    }

    private static async ValueTask EmptyAsync(ISession caller, int shard)
    {
        await MoveAllAsync(caller, (_, found) => IsOn(found, shard), shard);

        // What the caller has placed there and not committed is seen by no other transaction.
        var committed = await caller.Database.ReadCatalogAsync(caller.Database.Oid);
        if (caller.Catalog.All<CatalogObject>().FirstOrDefault(found => IsOn(found, shard)
            && (committed.Find<CatalogObject>(found.Oid) is null || MayChange(caller, caller.Database.Oid, found))) is { } own)
        {
            throw Busy(own);
        }

        await ChangeTopologyAsync(caller, topology => topology with { Draining = [.. topology.Draining!.Except([shard])] });
    }

    private static async ValueTask<object?> RemapAsync(ISession session, int from, int to)
    {
        session.RequireWritable("remap_shardid()");
        session.RequireSuperuser("call remap_shardid()");
        await TablePlacement.PinShardsAsync(session);
        var place = TablePlacement.OnShard(session, to);
        if (!TablePlacement.TopologyOf(session).AllShards().Contains(from))
        {
            throw TablePlacement.NoShard(from);
        }

        var groups = new List<TablegroupDef>();
        foreach (var group in session.Catalog.All<TablegroupDef>().Where(group => group.Shard == from))
        {
            if (await session.LockAsync(group, LockMode.Exclusive) is { } current && current.Shard == from)
            {
                session.Put(current with { Shard = to });
                groups.Add(current);
            }
        }

        bool Moves(TableDef table) => table.Distribution.Kind == DistributionKind.Single && IsOn(table, from)
            && (table.TablegroupOid == 0 || groups.Exists(group => group.Oid == table.TablegroupOid));
        await TableMoves.RunAsync(
            session,
            [.. session.Catalog.All<TableDef>().Where(Moves).Select(session.Catalog.RootOf).DistinctBy(root => root.Oid)],
            table => Moves(table) ? place : table.Distribution,
            [.. groups]);
        return Nothing;
    }

    /// <summary>Shards are oids in the catalogs, and integers become those without a cast.</summary>
    private static int ShardIn(object? argument) => unchecked((int)(long)argument!);

    private static async ValueTask AdmitAsync(ISession caller, string function)
    {
        caller.RequireWritable($"{function}()");
        caller.RequireSuperuser($"call {function}()");
        await caller.Transaction.LockAsync(Reshaping, LockMode.RowShare, wait: true, caller.Cancellation);
    }

    private static bool MayChange(ISession caller, int databaseOid, CatalogObject found) =>
        caller.Transaction.Holds(new LockTag(LockSpace.Object, databaseOid, found.Oid), LockMode.RowShare);

    private static SqlException Busy(CatalogObject found) =>
        new(SqlState.ObjectInUse, $"cannot move \"{found.Name}\" because this transaction is changing it");

    private static bool IsOn(CatalogObject found, int shard) =>
        found is TableDef table ? table.Distribution.Shards.Contains(shard) : (found as TablegroupDef)?.Shard == shard;

    private static ValueTask ChangeTopologyAsync(
        ISession caller, Func<TopologyDef, TopologyDef> change, LockMode mode = LockMode.Exclusive) =>
        caller.RunApartAsync(caller.Database.Oid, async session =>
            session.Put(change((await session.LockAsync(TablePlacement.TopologyOf(session), mode))!)));

    /// <summary>Moves the chosen tables and groups of every database, each in a transaction of its own, until none is left.</summary>
    private static async ValueTask MoveAllAsync(ISession caller, Func<ISession, CatalogObject, bool> chosen, int leaving)
    {
        foreach (var database in caller.Cluster.All<DatabaseDef>())
        {
            for (var isDone = false; !isDone && caller.Cluster.Find<DatabaseDef>(database.Oid) is not null;)
            {
                await caller.RunApartAsync(database.Oid, async session =>
                {
                    var next = session.Catalog.All<CatalogObject>().FirstOrDefault(found => chosen(session, found));
                    isDone = next is null;
                    await (next is null ? default : MoveAsync(caller, session, next, leaving));
                });
            }
        }
    }

    private static async ValueTask MoveAsync(ISession caller, ISession session, CatalogObject found, int leaving)
    {
        var group = found as TablegroupDef ?? session.Catalog.Find<TablegroupDef>(((TableDef)found).TablegroupOid);
        var tables = session.Catalog.All<TableDef>().ToArray();
        TableDef[] moving = group is null
            ? [.. session.Catalog.TreeOf(session.Catalog.RootOf((TableDef)found))]
            : Array.FindAll(tables, table => table.TablegroupOid == group.Oid);

        // The caller's locks do not hold this transaction up, and its uncommitted changes would be left behind.
        if (moving.Append<CatalogObject>(found).Concat(group is null ? [] : [group]).FirstOrDefault(each =>
            MayChange(caller, session.Database.Oid, each)) is { } busy)
        {
            throw Busy(busy);
        }

        await TablePlacement.PinShardsAsync(session);
        var emptiest = TablePlacement.SlotsOf(session).Shards()
            .MinBy(shard => tables.Count(table => table.Distribution.Shards is [var only] && only == shard));
        await (group is not null ? MoveGroupAsync(session, group, leaving, emptiest) : TableMoves.RunAsync(session, moving[..1], table =>
            table.Distribution.Kind == DistributionKind.Replicated ? TableMoves.Spread(session, table.Distribution)
            : !IsOn(table, leaving) || table.TablegroupOid != 0 ? table.Distribution
            : table.Distribution.Kind == DistributionKind.Single ? Distribution.On(emptiest)
            : TableMoves.Spread(session, table.Distribution)));
    }

    private static async ValueTask MoveGroupAsync(ISession session, TablegroupDef group, int from, int to)
    {
        if (await session.LockAsync(group, LockMode.Exclusive) is { } current && current.Shard == from)
        {
            await Tablegroups.MoveAsync(session, current, to);
        }
    }
}
