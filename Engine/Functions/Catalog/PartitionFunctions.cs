using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Functions that walk trees of partitioned tables and indexes.</summary>
internal sealed class PartitionFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.AddNullable("pg_partition_root", RegClass, RegClass, (oid, call) =>
            (long?)Upwards(call.Session.Catalog, oid).LastOrDefault()?.Oid)
            .Stable().NeedsSession();
        AddRows(set, "pg_partition_ancestors", [("relid", RegClass)], (catalog, oid) =>
            Upwards(catalog, oid).Select(relation => new object?[] { relation.Oid }));
        AddRows(set, "pg_partition_tree",
            [("relid", RegClass), ("parentrelid", RegClass), ("isleaf", BuiltinTypes.Boolean), ("level", Integer)], Downwards);

        // What PostgreSQL would publish: the stored tables of users.
        set.AddNullable("pg_relation_is_publishable", RegClass, BuiltinTypes.Boolean, (oid, call) =>
            Names.FindRelation(call.Session, (int)oid) is { } relation
                ? relation is TableDef { IsTemporary: false, IsUnlogged: false }
                : null)
            .Stable().NeedsSession();
    }

    private static void AddRows(
        FunctionSet set, string name, (string Name, SqlType Type)[] columns, Func<Catalogs.Catalog, long, IEnumerable<object?[]>> body) =>
        set.Add(new SetFunction(name, [RegClass], columns.Length == 1 ? columns[0].Type : Record, (arguments, call) =>
            SystemValues.BatchesOf(columns, body(call.Session.Catalog, (long)arguments[0]!)))
        {
            Columns = columns,
        }).Stable().NeedsSession();

    private static bool IsLeaf(Catalogs.Catalog catalog, Relation relation) =>
        catalog.Find<TableDef>((relation as IndexDef)?.TableOid ?? relation.Oid)?.Partitioning is null;

    /// <summary>The relation and its ancestors; none if it is in no tree.</summary>
    private static IEnumerable<Relation> Upwards(Catalogs.Catalog catalog, long oid)
    {
        var relation = catalog.Find<Relation>((int)oid);
        while (relation is not null && (relation.ParentOf() != 0 || !IsLeaf(catalog, relation)))
        {
            yield return relation;
            relation = catalog.Find<Relation>(relation.ParentOf());
        }
    }

    private static IEnumerable<object?[]> Downwards(Catalogs.Catalog catalog, long oid)
    {
        var children = catalog.All<Relation>().ToLookup(relation => relation.ParentOf());
        var level = Upwards(catalog, oid).Take(1).ToArray();
        for (var depth = 0; level.Length > 0; depth++, level = [.. level.SelectMany(parent => children[parent.Oid])])
        {
            foreach (var relation in level)
            {
                yield return [relation.Oid, relation.ParentOf() == 0 ? null : relation.ParentOf(), IsLeaf(catalog, relation), depth];
            }
        }
    }
}
