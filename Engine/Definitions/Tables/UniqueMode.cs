using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>What unique mode asks of a table: rows with one sort key must meet in one partition on one shard.</summary>
internal static class UniqueMode
{
    public static TableDef Check(ISession session, TableDef table)
    {
        if (!table.IsUniqueMode())
        {
            return table;
        }

        var names = KeyNames(table);
        bool IsCovered(TableDef? level) => level is null
            || ((level.Partitioning?.Keys ?? []).All(key => key is ColumnRef column && names.Contains(level.Columns[column.Id].Name))
                && IsCovered(session.Catalog.Find<TableDef>(level.ParentOid)));
        var need = table.Layout.SortKey is not [var first, ..] || !table.Columns[first].NotNull
            ? "a sort key whose first column is NOT NULL"
            : table.Distribution.Kind == DistributionKind.Random || table.Distribution.Key.Except(table.Layout.SortKey).Any()
                ? "a distribution key that is part of the sort key"
            : IsCovered(table) ? null : "a partition key that is part of the sort key";
        return need is null ? table : throw new SqlException(SqlState.InvalidTableDefinition, $"uniquemode needs {need}");
    }

    public static void CheckPartition(ISession session, TableDef partition, TableDef parent)
    {
        if (parent.IsUniqueMode() && !(partition.IsUniqueMode() && KeyNames(partition).SequenceEqual(KeyNames(parent))))
        {
            throw new SqlException(
                SqlState.InvalidTableDefinition, $"partition \"{partition.Name}\" must have the uniquemode and sort key of its parent");
        }

        Check(session, partition);
    }

    /// <summary>Whether stored rows must be merged anew.</summary>
    public static bool HasNewKey(TableDef before, TableDef after) =>
        after.IsUniqueMode() && !(before.IsUniqueMode() && before.Layout.SortKey.SequenceEqual(after.Layout.SortKey));

    private static string[] KeyNames(TableDef table) => Array.ConvertAll(table.Layout.SortKey, ordinal => table.Columns[ordinal].Name);
}
