using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of indexes and constraints.</summary>
internal sealed class ConstraintCatalogs : ISystemRelations
{
    /// <summary>The letters of <see cref="ReferentialAction"/>.</summary>
    private const string Actions = "arcnd";

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<IndexDef>(2610, "pg_index", session => session.Catalog.All<IndexDef>())
        {
            { "indexrelid", Oid, index => index.Oid },
            { "indrelid", Oid, index => index.TableOid },
            { "indnatts", SmallInt, index => index.Columns.Length },
            { "indnkeyatts", SmallInt, index => index.Parts.Length },
            { "indisunique", BuiltinTypes.Boolean, index => index.IsUnique },
            { "indnullsnotdistinct", BuiltinTypes.Boolean, index => index.NullsNotDistinct },
            { "indisprimary", BuiltinTypes.Boolean, index => index.Constraint == IndexConstraint.PrimaryKey },
            { "indisexclusion", BuiltinTypes.Boolean, false },
            { "indimmediate", BuiltinTypes.Boolean, index => index.Deferral == Deferral.NotDeferrable },
            { "indisclustered", BuiltinTypes.Boolean, false },
            { "indisvalid", BuiltinTypes.Boolean, index => index.IsValid },
            { "indcheckxmin", BuiltinTypes.Boolean, false },
            { "indisready indislive", BuiltinTypes.Boolean, true },
            { "indisreplident", BuiltinTypes.Boolean, false },
            { "indkey", Int2Vector, index => KeyOf(index).Concat(Attributes(index.Included)!) },
            { "indcollation", OidVector, index => index.Parts.Select(part => OrderingCatalogs.CollationOf(part.Expression.Type)) },
            { "indclass", OidVector, index => index.Parts.Select(part => OrderingCatalogs.ClassOf(index.Method, part.Expression.Type)) },
            { "indoption", Int2Vector, index =>
                index.Parts.Select(part => (part.Order.Descending ? 1 : 0) | (part.Order.NullsFirst ? 2 : 0)) },
            { "indexprs", PgNodeTree, index => KeyOf(index).Contains(0) ? $"{new StoredTree(StoredTreeKind.IndexKeys, index.Oid)}" : null },
            { "indpred", PgNodeTree, index =>
                index.Predicate is null ? null : $"{new StoredTree(StoredTreeKind.IndexPredicate, index.Oid)}" },
        }.PerCatalog(),
        new SystemTable<ConstraintRow>(2606, "pg_constraint", session => ConstraintRow.AllIn(session.Catalog))
        {
            { "oid", Oid, row => row.Oid },
            { "conname", Name, row => row.Name },
            { "connamespace", Oid, row => row.Holder.SchemaOid },
            { "contype", InternalChar, row => row.Letter },
            { "condeferrable", BuiltinTypes.Boolean, row => row.Deferral != Deferral.NotDeferrable },
            { "condeferred", BuiltinTypes.Boolean, row => row.Deferral == Deferral.InitiallyDeferred },
            { "convalidated", BuiltinTypes.Boolean, row => row.Other?.IsValid ?? true },
            { "conrelid", Oid, row => (row.Holder as TableDef)?.Oid ?? 0 },
            { "contypid", Oid, row => (row.Holder as TypeDef)?.Oid ?? 0 },
            { "conindid", Oid, row => row.Index?.Oid ?? row.Key?.ParentIndexOid ?? 0 },
            { "conparentid", Oid, row => row.Check is null ? row.Parent : 0 },
            { "confrelid", Oid, row => row.Key?.ParentOid ?? 0 },
            { "confupdtype", InternalChar, row => row.Key is null ? ' ' : Actions[(int)row.Key.OnUpdate] },
            { "confdeltype", InternalChar, row => row.Key is null ? ' ' : Actions[(int)row.Key.OnDelete] },
            { "confmatchtype", InternalChar, row => row.Key is null ? ' ' : row.Key.MatchFull ? 'f' : 's' },
            { "conislocal", BuiltinTypes.Boolean, row => row.Parent == 0 },
            { "coninhcount", Integer, row => row.Parent == 0 ? 0 : 1 },
            { "connoinherit", BuiltinTypes.Boolean, row =>
                row.Check?.NoInherit ?? (row.Parent == 0 && row.Holder is TableDef { Partitioning: null }) },
            { "conkey", ArrayOf(SmallInt), row => Attributes(row.Ordinals)!.OrNull() },
            { "confkey", ArrayOf(SmallInt), row => Attributes(row.Key?.ParentColumns) },
            { "conpfeqop conppeqop conffeqop", ArrayOf(Oid) },
            { "confdelsetcols", ArrayOf(SmallInt), row => Attributes(row.Key?.DeleteSetColumns) },
            { "conexclop", ArrayOf(Oid) },
            { "conbin", PgNodeTree, row =>
                row.Check is null ? null : $"{new StoredTree(StoredTreeKind.Check, row.Holder.Oid, row.Check.Oid)}" },
        }.PerCatalog(),
    ];

    private static IEnumerable<int> KeyOf(IndexDef index) => index.Parts.Select(part => RelationCatalogs.AttributeOf(part.Expression));

    private static IEnumerable<int>? Attributes(int[]? ordinals) => ordinals?.Select(ordinal => ordinal + 1);
}
