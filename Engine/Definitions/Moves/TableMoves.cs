using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>Gives tables other places in the catalog, and has their rows follow.</summary>
internal static class TableMoves
{
    /// <summary>What a move holds until its switch. It keeps other definitions out, and lets readers and writers in.</summary>
    public const LockMode Mode = LockMode.ShareUpdateExclusive;

    /// <summary>
    /// Gives each of the tables and their partitions the place that <paramref name="target"/> names once it is locked. The groups
    /// that go with them are given as they were; the catalog has them as they will be.
    /// </summary>
    public static async ValueTask RunAsync(
        ISession session, TableDef[] tables, Func<TableDef, Distribution> target, params TablegroupDef[] groups)
    {
        foreach (var table in tables)
        {
            await session.LockTreeAsync(table, Mode);
        }

        var moving = tables.Select(table => session.Catalog.Find<TableDef>(table.Oid)).OfType<TableDef>()
            .SelectMany(session.Catalog.TreeOf).Where(table => !TablePlacement.AreAlike(table.Distribution, target(table))).ToArray();
        foreach (var table in moving)
        {
            session.RequireSettled(table, "move");
            session.Put(Placed(table, target(table)));
        }

        await OnlineMove.RunAsync(session, [.. groups, .. moving]);
    }

    /// <summary>Takes the rows of tables as they were <paramref name="before"/> to where and how the catalog now stores them.</summary>
    public static async ValueTask CopyAsync(ISession session, TableDef[] before)
    {
        if (Array.TrueForAll(before, old => session.Table(old.Oid) is var now
            && now.Layout.Engine == old.Layout.Engine && !TablePlacement.AreAlike(now.Distribution, old.Distribution)))
        {
            await OnlineMove.RunAsync(session, [.. before]);
            return;
        }

        foreach (var table in before)
        {
            await session.LockTreeAsync(table, LockMode.AccessExclusive);
        }

        await TableRewrite.RunAsync(session, before);
        foreach (var old in before.Where(table => table.Partitioning is null))
        {
            session.ChangeTable(old.Oid, now => Remembering(now, old));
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

    /// <summary>The former rows may lack columns that were added later, so those keep their missing values.</summary>
    public static TableDef Remembering(TableDef now, TableDef old) => now with
    {
        Columns = old.Columns,
        Former = [.. old.Former ?? [], new(old.StorageId, old.Distribution, Array.ConvertAll(old.Indexes, index => index.Oid))],
    };

    private static TableDef Placed(TableDef table, Distribution place) => table with
    {
        Distribution = place,
        Options = Array.ConvertAll(table.Options, option =>
            option.Name == "shard" ? option with { Value = place.Shards[0].ToString(CultureInfo.InvariantCulture) } : option),
    };
}
