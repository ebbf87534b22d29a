using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;
using Granary.Storage.Objects;
using Granary.Storage.Tables;
using Granary.Storage.Writes;

namespace Granary.Grains.Shards;

/// <summary>Says the engine's definitions and messages in storage's words.</summary>
internal static class TableShapes
{
    private static readonly ConditionalWeakTable<TableDef, TableShape> Shapes = [];
    private static readonly ConditionalWeakTable<Catalog, Dictionary<int, TableDef>> Leaves = [];

    public static TableShape Shape(this TableDef table) => Shapes.GetValue(table, Describe);

    public static IndexShape Shape(this IndexDef index) =>
        new(index.Oid, IsEnforced: index.IsUnique && index.Deferral == Deferral.NotDeferrable, index.Parts.Length);

    public static Tablespace ToStorage(this TablespaceDef tablespace) =>
        new(tablespace.StoreId ?? tablespace.Oid, tablespace.Location, tablespace.Options, tablespace.Revision);

    /// <summary>It computes the inserted rows' index keys, because storage evaluates no expression.</summary>
    public static StoreChange ToStorage(this TableChange change, int shard) => new(change.Table.Shape())
    {
        Removed = change.Removed,
        Lock = change.Lock,
        IsLockedElsewhere = change.Table.Distribution is { Kind: DistributionKind.Replicated, Shards: [var first, ..] } && shard != first,
        MovedTo = change.MovedTo,
        Inserted = change.Inserted,
        InsertedIds = change.InsertedIds,
        Entries = change.Inserted is { Count: > 0 } rows
            ? Array.ConvertAll(change.Table.StoredIndexes(), index => EntriesOf(index, rows))
            : [],
    };

    public static TableDef? LeafStoredAs(this Catalog catalog, int storageId) => Leaves
        .GetValue(catalog, found => found.All<TableDef>().Where(table => table.Partitioning is null).ToDictionary(table => table.StorageId))
        .GetValueOrDefault(storageId);

    private static IndexEntries EntriesOf(IndexDef index, Batch rows)
    {
        var computed = IndexKeys.Compute(index, rows);
        return new IndexEntries(computed.Keys, computed.Exempt);
    }

    private static TableShape Describe(TableDef table)
    {
        var columns = Array.ConvertAll(table.Columns, column => new ColumnShape(
            column.Type, column.IsDropped ? null : column.MissingValue, column.IsDropped, column.IsMinMax && column.Type.Category == 'N'));
        var indexes = Array.ConvertAll(table.StoredIndexes(), index => index.Shape() with { IsOnSortKey = table.IsSortedBy(index) });
        var shape = new TableShape(table.StorageId, table.Name, columns, indexes)
        {
            Bucketing = table.Buckets() == 1 ? Bucketing.None : new Bucketing(table.Distribution.Key, table.Buckets()),
            IsColumnar = table.Layout.IsColumnar,
            Compression = table.Layout.Compression,
            CompressionLevel = table.Layout.CompressionLevel,
            RangeRows = table.Layout.RangeRows,
            SortKey = table.Layout.SortKey,
        };
        return table.Layout.IsColumnar ? shape with { FlushBytes = (long)table.Layout.RowStoreMegabytes << 20 } : shape;
    }
}
