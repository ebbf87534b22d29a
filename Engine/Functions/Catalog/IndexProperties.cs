using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>
/// What index methods, indexes and their columns can do. Each gives NULL for a property or an object that it does not know.
/// </summary>
internal sealed class IndexProperties : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.AddNullable("pg_indexam_has_property", Oid, Text, BuiltinTypes.Boolean, (oid, property, _) =>
            IndexBinding.Methods.FirstOrDefault(name => RelationCatalogs.Methods[name] == oid) is { } method
                ? OfMethod(method, $"{property}") : null)
            .Stable();
        set.AddNullable("pg_index_has_property", Oid, Text, BuiltinTypes.Boolean, (oid, property, call) =>
            call.Session.Catalog.Find<IndexDef>((int)oid) is { } index ? OfIndex(index, $"{property}") : null).Stable().NeedsSession();
        set.AddNullable("pg_index_column_has_property", Oid, Integer, Text, BuiltinTypes.Boolean, (oid, number, property, call) =>
            call.Session.Catalog.Find<IndexDef>((int)oid) is { } index && index.Parts.ElementAtOrDefault(number - 1) is { } part
                ? OfColumn(IsOrdered(index.Method), part.Order, $"{property}")
                : null).Stable().NeedsSession();
    }

    private static bool IsOrdered(string method) => method.EndsWith("btree", StringComparison.Ordinal);

    private static bool? OfMethod(string method, string property) => property.ToLowerInvariant() switch
    {
        "can_order" or "can_unique" or "can_include" => IsOrdered(method),
        "can_multi_col" => method != "hash",
        "can_exclude" => false,
        _ => null,
    };

    private static bool? OfIndex(IndexDef index, string property) => property.ToLowerInvariant() switch
    {
        "index_scan" => !index.IsSparse,
        "backward_scan" => IsOrdered(index.Method),
        "clusterable" or "bitmap_scan" => false,
        _ => null,
    };

    private static bool? OfColumn(bool isOrdered, SortOrder order, string property) => property.ToLowerInvariant() switch
    {
        "asc" => isOrdered && !order.Descending,
        "desc" => isOrdered && order.Descending,
        "nulls_first" => isOrdered && order.NullsFirst,
        "nulls_last" => isOrdered && !order.NullsFirst,
        "orderable" or "search_array" or "search_nulls" => isOrdered,
        "distance_orderable" or "returnable" => false,
        _ => null,
    };
}
