using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>
/// Takes over a stored move that nobody drives. If its driver was lost with its gateway, it goes on from where that stopped. If the
/// driver failed, its client was told so, and the move is given up.
/// </summary>
public sealed record ResumeMoveJob(int DatabaseOid, int MoveOid, long Driver, bool IsDriverLost) : SessionJob(DatabaseOid)
{
    public override string Kind => "resumed move";

    public override async ValueTask RunAsync(ISession session)
    {
        await TablePlacement.PinShardsAsync(session);
        foreach (var moving in session.Cluster.Find<MoveDef>(MoveOid)?.Before ?? [])
        {
            var tag = new LockTag(LockSpace.Object, DatabaseOid, moving.Oid);
            var mode = moving is TableDef ? TableMoves.Mode : LockMode.Exclusive;
            if (!await session.Transaction.LockAsync(tag, mode, wait: false, session.Cancellation))
            {
                return;
            }
        }

        if (session.Cluster.Find<MoveDef>(MoveOid) is not { } move || move.Driver != Driver)
        {
            return;
        }

        if (IsDriverLost && IsStillPossible(session, move))
        {
            await OnlineMove.ResumeAsync(session, move);
        }
        else
        {
            session.Transaction.Remove(move);
        }
    }

    /// <summary>Others may have changed the tables, or given them partitions or their groups members, while they were not locked.</summary>
    private static bool IsStillPossible(ISession session, MoveDef move)
    {
        var (oids, shards) = (move.Before.Select(old => old.Oid).ToHashSet(), TablePlacement.SlotsOf(session).Shards());
        return move.StartsFrom(session.Catalog)
            && move.After.OfType<TableDef>().All(table => !table.Distribution.Shards.Except(shards).Any())
            && !session.Catalog.All<TableDef>().Any(table => !oids.Contains(table.Oid)
                && (oids.Contains(table.TablegroupOid) || (oids.Contains(table.ParentOid) && table.Oid > move.Oid)));
    }
}

/// <summary>Finishes the adding and draining of shards that was cut short, unless a session is at it.</summary>
public sealed record FinishReshapingJob(int DatabaseOid) : SessionJob(DatabaseOid)
{
    public override string Kind => "adding or draining a shard";

    public override ValueTask RunAsync(ISession session) => ShardFunctions.FinishAsync(session);
}
