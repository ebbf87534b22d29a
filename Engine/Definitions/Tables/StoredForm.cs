using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;

namespace Granary.Engine.Definitions;

/// <summary>What a table's options and indexes mean for the way in which its rows are stored.</summary>
public static class StoredForm
{
    /// <summary>Storage knows an index's oid only within its table, and no catalog gives out this one.</summary>
    internal const int MergeKeyOid = 1;

    private static readonly ConditionalWeakTable<TableDef, Form> Known = [];

    /// <summary>The indexes that have entries. In unique mode, the last is one on the sort key that no catalog shows.</summary>
    public static IndexDef[] StoredIndexes(this TableDef table) => Of(table).Indexes;

    /// <summary>How many buckets each shard deals its rows to.</summary>
    public static int Buckets(this TableDef table) => Of(table).Buckets;

    /// <summary>Whether an index has every row, in the order of the table's runs, and needs no type to encode its keys.</summary>
    public static bool IsSortedBy(this TableDef table, IndexDef index) =>
        table.Layout.IsColumnar && index is { IsInverted: false, Predicate: null } && table.Layout.SortKey.StartsWith(Array.ConvertAll(
            index.Parts, part => part is { Expression: ColumnRef { Type.HasPhysicalOrder: true } column }
                && part.Order == default ? column.Id : -1));

    internal static bool IsUniqueMode(this TableDef table) => table.StoredIndexes() is [.., { Oid: MergeKeyOid }];

    private static Form Of(TableDef table) => Known.GetValue(table, static table =>
    {
        var isUnique = table.Options.IsOn("uniquemode") || table.Indexes.Any(index => index.Options.IsOn("uniquemode"));
        var hasBuckets = table is { Layout.Engine: TableEngine.Mars3, Distribution.Kind: DistributionKind.Hash } && !isUnique;
        return new Form(
            [.. table.Indexes.Where(index => !index.IsSparse), .. isUnique ? [MergeKey(table)] : Array.Empty<IndexDef>()],
            hasBuckets ? TableOptions.BucketsOf(table) : 1);
    });

    private static IndexDef MergeKey(TableDef table) => new()
    {
        Oid = MergeKeyOid,
        Name = $"{table.Name}_sort_key",
        SchemaOid = table.SchemaOid,
        TableOid = table.Oid,
        Columns = Array.ConvertAll(table.Layout.SortKey, ordinal => table.Columns[ordinal]),
        Parts = Array.ConvertAll(table.Layout.SortKey, ordinal => new IndexPart(table.Read(ordinal), default)),
        IsUnique = true,
        NullsNotDistinct = true,
    };

    private sealed record Form(IndexDef[] Indexes, int Buckets);
}
