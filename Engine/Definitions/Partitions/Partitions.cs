using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Engine.Writing;

namespace Granary.Engine.Definitions;

/// <summary>What a table takes from its parent on becoming a partition.</summary>
internal static class Partitions
{
    /// <summary>Directly under one table. An hourly partition for ten years stays below it.</summary>
    private const int MostPartitions = 100_000;

    /// <summary>Walks over a table's tree are recursive.</summary>
    private const int MostLevels = 32;

    public static void CheckRoom(Catalog catalog, TableDef parent, int more)
    {
        if (catalog.CountPartitions(parent) + more > MostPartitions)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, $"table \"{parent.Name}\" can have at most {MostPartitions} partitions");
        }
    }

    public static void CheckParent(ISession session, TableDef parent, TableDef partition)
    {
        static string Life(TableDef table) => table.IsTemporary ? "temporary" : "permanent";
        if (parent.Partitioning is null)
        {
            throw new SqlException(SqlState.InvalidObjectDefinition, $"\"{parent.Name}\" is not partitioned");
        }

        if (parent.IsTemporary != partition.IsTemporary)
        {
            throw new SqlException(
                SqlState.WrongObjectType,
                $"cannot create a {Life(partition)} relation as partition of {Life(parent)} relation \"{parent.Name}\"");
        }

        var catalog = session.Catalog;
        int Levels(TableDef table) => 1 + catalog.PartitionsOf(table).Select(Levels).DefaultIfEmpty().Max();
        if (catalog.AncestorsOf(parent).Count() + Levels(partition) > MostLevels)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, $"partitions can be nested at most {MostLevels} levels deep");
        }

        CheckRoom(catalog, parent, more: 1);
        session.RequireSettled(parent, "add a partition to");
    }

    /// <summary>
    /// A new table with its parent's columns, placement and options. Under another engine it keeps only those that still apply.
    /// </summary>
    public static TableDef Derive(ISession session, TableDef parent, TableDef blank, TableEngine? engine, int elderSiblings)
    {
        var table = blank with { Columns = [.. parent.Columns.Where(column => !column.IsDropped).Select(ColumnDefinitions.ForPartition)] };
        var layout = new TableLayout { Engine = engine ?? parent.Layout.Engine, SortKey = parent.Layout.SortKey.Translate(parent, table) };
        return table with
        {
            ParentOid = parent.Oid,
            Columns = Array.ConvertAll(table.Columns, column =>
                column with { MissingValue = null, Generated = column.Generated?.Translate(parent, table) }),
            Layout = layout,
            Distribution = TablePlacement.Below(session, parent, table, elderSiblings),
            Options = Array.FindAll(TableOptions.Of(session, parent), option => !TimeSeries.PolicyOptions.Names.Contains(option.Name)
                && (layout.Engine == parent.Layout.Engine || option.Name is "shard" or "uniquemode"
                    || (layout.IsColumnar && TieringOptions.OptionNames.Contains(option.Name)))),
        };
    }

    /// <summary>Gives a partition its parent's checks, indexes and foreign keys.</summary>
    public static async ValueTask InheritAsync(ISession session, TableDef partition, bool isEmpty)
    {
        var (parent, indexes) = (session.Table(partition.ParentOid), new Indexes(session));
        foreach (var key in parent.ForeignKeys)
        {
            await session.LockTreeAsync(session.Table(key.ParentOid), LockMode.ShareRowExclusive);
        }

        foreach (var index in parent.Indexes)
        {
            await indexes.ShareAsync(index, partition.Oid);
        }

        UniqueMode.CheckPartition(session, session.Table(partition.Oid), parent);
        foreach (var constraint in parent.Constraints())
        {
            await new TableConstraints(session, partition.Oid, isEmpty).InheritAsync(parent, constraint);
        }

        if (!isEmpty)
        {
            await indexes.FillAsync();
            foreach (var index in parent.Indexes)
            {
                var share = Array.Find(session.Table(partition.Oid).Indexes, own => own.ParentIndexOid == index.Oid)!;
                await indexes.CheckUniqueAsync(indexes.ScopeOf(share));
            }
        }
    }

    /// <summary>Fails if the default partition beside a new one holds rows that now belong in that.</summary>
    public static ValueTask CheckDefaultAsync(ISession session, TableDef added) =>
        session.Catalog.PartitionsOf(session.Table(added.ParentOid)).FirstOrDefault(other =>
            other.Bound is Catalogs.DefaultBound && other.Oid != added.Oid) is { } rest
            ? CheckRowsAsync(
                session, rest, $"updated partition constraint for default partition \"{rest.Name}\" would be violated by some row")
            : default;

    /// <summary>Fails with this message if a partition holds a row that is outside its bounds.</summary>
    public static async ValueTask CheckRowsAsync(ISession session, TableDef partition, string message)
    {
        var (catalog, context) = (session.Catalog, new RunContext(session, default, []));
        foreach (var leaf in catalog.LeavesOf(partition))
        {
            Expr KeyOrNull(ColumnDef column, int ordinal) =>
                catalog.AncestorsOf(leaf).Any(above => PartitionKeys.Reads(above, above.FindColumn(column.Name)))
                    ? leaf.Read(ordinal)
                    : new Constant(null, column.Type);
            await foreach (var rows in TableRows.Read(session, leaf, [.. leaf.Columns.Select(KeyOrNull)]))
            {
                try
                {
                    await WriteRules.For(catalog, leaf).CheckBoundsAsync(rows, context);
                }
                catch (SqlException error) when (error.State == SqlState.CheckViolation)
                {
                    throw new SqlException(error.State, message) { Table = leaf.Name };
                }
            }
        }
    }
}
