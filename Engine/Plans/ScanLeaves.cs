using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Writing;

namespace Granary.Engine.Plans;

/// <summary>Lists a table's leaves, once for each catalog, because sorting thousands of partitions takes longer than planning.</summary>
internal static class ScanLeaves
{
    private static readonly ConditionalWeakTable<Catalog, ConcurrentDictionary<TableDef, ScanLeaf[]>> Known = [];

    /// <summary>Each with what its bounds say of the table's columns.</summary>
    public static ScanLeaf[] Of(Catalog catalog, TableDef table) => table.Partitioning is null
        ? [new ScanLeaf(table, null, [])]
        : Known.GetValue(catalog, _ => new(ReferenceEqualityComparer.Instance)).GetOrAdd(table, _ => [.. Below(catalog, table, table, [])]);

    private static IEnumerable<ScanLeaf> Below(Catalog catalog, TableDef table, TableDef part, PartitionFence[] fences)
    {
        if (part.Partitioning is not { } scheme)
        {
            var ordinals = Array.ConvertAll(table.Columns, column => column.IsDropped ? -1 : part.FindColumn(column.Name));
            return [new ScanLeaf(part, ordinals.SequenceEqual(Enumerable.Range(0, part.Columns.Length)) ? null : ordinals, fences)];
        }

        var isFenced = scheme.Keys.Length == 1 || scheme.Strategy == PartitionStrategy.Range;
        var key = isFenced ? scheme.Keys[0].WithoutWidening() as ColumnRef : null;
        return PartitionRouter.InOrder(scheme, catalog.PartitionsOf(part)).SelectMany(child => Below(
            catalog, table, child,
            key is null ? fences : [.. fences, new PartitionFence(table.FindColumn(part.Columns[key.Id].Name), key.Type, child.Bound!)]));
    }
}
