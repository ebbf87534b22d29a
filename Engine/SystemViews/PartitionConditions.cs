using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;

namespace Granary.Engine.SystemViews;

/// <summary>Says as a condition which rows a partition holds. No expression says so for a hash partition.</summary>
internal static class PartitionConditions
{
    public static Expr? Of(Catalog catalog, TableDef table) =>
        Conditions.All(catalog.AncestorsOf(table).Append(table).Skip(1).Select(level => OfLevel(catalog, level, table)));

    /// <summary>What the bound of the table, or of one above it, says of the table's columns.</summary>
    private static Expr? OfLevel(Catalog catalog, TableDef level, TableDef table)
    {
        var parent = catalog.Get<TableDef>(level.ParentOid);
        var keys = Array.ConvertAll(parent.Partitioning!.Keys, key => key.Translate(parent, table));
        Expr[] taken = [.. catalog.PartitionsOf(parent).Select(sibling => Of(sibling.Bound!, keys)).OfType<Expr>()];
        return level.Bound is Catalogs.DefaultBound && taken.Length > 0 ? new Not(Conditions.Any(taken)) : Of(level.Bound!, keys);
    }

    private static Expr? Of(Catalogs.PartitionBound bound, Expr[] keys) => bound switch
    {
        Catalogs.ListBound list when list.Values.Contains(null) => Conditions.Any(Matches(keys[0], list).Prepend(new IsNull(keys[0]))),
        Catalogs.ListBound list => Conditions.All(Matches(keys[0], list).Prepend(new Not(new IsNull(keys[0])))),
        Catalogs.RangeBound range => Conditions.All(
        [
            .. keys.Select(key => new Not(new IsNull(key))),
            Beyond(keys, range.From, isLower: true),
            Beyond(keys, range.To, isLower: false),
        ]),
        _ => null,
    };

    private static IEnumerable<Expr> Matches(Expr key, Catalogs.ListBound list) => list.Values.OfType<object>().ToArray() switch
    {
        [] => [],
        [var only] => [new Comparison(CompareOp.Equal, key, new Constant(only, key.Type))],
        var values => [new InArray(key, new Constant(SystemValues.Convert(key.Type.Array!, values), key.Type.Array!))],
    };

    /// <summary>Compares the keys with one end of a range, from the left.</summary>
    private static Expr Beyond(Expr[] keys, RangeEdge[] edge, bool isLower)
    {
        if (edge[0].Infinity != 0)
        {
            return edge[0].Infinity < 0 == isLower ? Constant.True : Constant.False;
        }

        Comparison Is(CompareOp op) => new(op, keys[0], new Constant(edge[0].Value, keys[0].Type));
        var (strictly, orEqual) = isLower ? (CompareOp.Greater, CompareOp.GreaterOrEqual) : (CompareOp.Less, CompareOp.LessOrEqual);
        var rest = keys.Length > 1 ? Beyond(keys[1..], edge[1..], isLower) : isLower ? Constant.True : Constant.False;
        return rest is Constant { Value: bool takesEqual }
            ? Is(takesEqual ? orEqual : strictly)
            : Conditions.Any([Is(strictly), Conditions.All([Is(CompareOp.Equal), rest])!]);
    }
}
