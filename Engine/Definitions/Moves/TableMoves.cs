using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>Copies tables to other shards within a transaction. Writers wait throughout, and readers only for the switch.</summary>
internal static class TableMoves
{
    /// <summary>Gives each of the tables and their partitions the place that <paramref name="target"/> names once it is locked.</summary>
    public static ValueTask RunAsync(ISession session, TableDef[] tables, Func<TableDef, Distribution> target) =>
        WhileReadAsync(session, async mode =>
        {
            foreach (var table in tables)
            {
                await session.LockTreeAsync(table, mode);
            }

            var moving = tables.Select(table => session.Catalog.Find<TableDef>(table.Oid)).OfType<TableDef>()
                .SelectMany(session.Catalog.TreeOf).Where(table => !TablePlacement.AreAlike(table.Distribution, target(table))).ToArray();
            foreach (var table in moving)
            {
                session.RequireSettled(table, "move");
                session.Put(Placed(table, target(table)));
            }

            await CopyAsync(session, moving);
        });

    /// <summary>
    /// Runs a move that locks its tables in the given mode. A reader that goes on to write waits for the move, which then waits for
    /// it at the switch. The move gives way, and starts again with readers shut out.
    /// </summary>
    public static async ValueTask WhileReadAsync(ISession session, Func<LockMode, ValueTask> move)
    {
        var savepoint = session.BeginSubtransaction();
        try
        {
            await move(LockMode.Exclusive);
        }
        catch (Exception error)
        {
            await session.EndSubtransactionAsync(savepoint, undoes: true);
            if (error is not SqlException { State: SqlState.DeadlockDetected })
            {
                throw;
            }

            await move(LockMode.AccessExclusive);
            return;
        }

        await session.EndSubtransactionAsync(savepoint, undoes: false);
    }

    /// <summary>Takes the rows of tables as they were <paramref name="before"/> to where the catalog now places them.</summary>
    public static async ValueTask CopyAsync(ISession session, TableDef[] before)
    {
        if (before.Length == 0)
        {
            return;
        }

        var leaves = Array.FindAll(before, table => table.Partitioning is null);
        var job = session.Job = new MoveJob(session.DatabaseName, string.Join(", ", before.Select(session.Catalog.RootOf)
            .DistinctBy(root => root.Oid).Select(session.Speller.Qualify)));
        try
        {
            await TableRewrite.RunAsync(
                session, leaves, copied: rows => session.Job = job = job with { RowsCopied = job.RowsCopied + rows });
            session.Job = job with { State = "switching" };
            foreach (var table in before)
            {
                await session.LockTreeAsync(table, LockMode.AccessExclusive);
            }

            Array.ForEach(leaves, old => session.ChangeTable(old.Oid, now => Remembering(now, old)));
            session.Job = null;
        }
        catch (Exception error)
        {
            session.Job = job with { State = "failed", Error = error.Message };
            throw;
        }
    }

    /// <summary>The same kind of distribution over the cluster's present shards. A whole table stays.</summary>
    public static Distribution Spread(ISession session, Distribution old)
    {
        var slots = TablePlacement.SlotsOf(session);
        return old.Kind == DistributionKind.Single ? old : old with { Shards = slots.Shards(), Slots = old.Slots is null ? null : slots };
    }

    public static async ValueTask ExpandAsync(ISession session, TableDef table)
    {
        await TablePlacement.PinShardsAsync(session);
        await RunAsync(session, [table], member => Spread(session, member.Distribution));
    }

    private static TableDef Placed(TableDef table, Distribution place) => table with
    {
        Distribution = place,
        Options = Array.ConvertAll(table.Options, option =>
            option.Name == "shard" ? option with { Value = place.Shards[0].ToString(CultureInfo.InvariantCulture) } : option),
    };

    /// <summary>The former rows may lack columns that were added later, so those keep their missing values.</summary>
    private static TableDef Remembering(TableDef now, TableDef old) => now with
    {
        Columns = old.Columns,
        Former = [.. old.Former ?? [], new(old.StorageId, old.Distribution, Array.ConvertAll(old.Indexes, index => index.Oid))],
    };
}
