using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of types, and of the functions, operators and casts in the registry.</summary>
internal sealed class TypeCatalogs : ISystemRelations
{
    public static bool IsByValue(SqlType type) => type.Length is 1 or 2 or 4 or 8;

    public static char AlignmentOf(SqlType type) => type.Length switch { 1 or 64 or -2 => 'c', 2 => 's', 8 or 12 or 16 => 'd', _ => 'i' };

    public static char StorageOf(SqlType type) => type == BuiltinTypes.Numeric ? 'm' : type.Length == -1 ? 'x' : 'p';

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<(SqlType Type, Relation? Source)>(1247, "pg_type", Types)
        {
            { "oid", Oid, row => row.Type.Oid },
            { "typname", Name, row => row.Type.Name },
            { "typnamespace", Oid, row => row.Source?.SchemaOid ?? SchemaDef.CatalogOid },
            { "typowner", Oid, row => row.Source?.Owner ?? RoleDef.SuperuserOid },
            { "typlen", SmallInt, row => row.Type.Length },
            { "typbyval", BuiltinTypes.Boolean, row => IsByValue(row.Type) },
            { "typtype", InternalChar, row => row.Type.Element == Record ? 'p' : row.Type.Kind },
            { "typcategory", InternalChar, row => row.Type.Category },
            { "typispreferred", BuiltinTypes.Boolean, row => row.Type.IsPreferred },
            { "typisdefined", BuiltinTypes.Boolean, true },
            { "typdelim", InternalChar, ',' },
            { "typrelid", Oid, row => row.Type.Kind == 'c' ? row.Type.Oid : 0 },
            { "typsubscript", RegProc, 0 },
            { "typelem", Oid, row => row.Type.Element?.Oid ?? 0 },
            { "typarray", Oid, row => row.Type.Array?.Oid ?? 0 },
            { "typinput", RegProc, row => BuiltinRoutines.FormatOid(row.Type, "in") },
            { "typoutput", RegProc, row => BuiltinRoutines.FormatOid(row.Type, "out") },
            { "typreceive", RegProc, row => BuiltinRoutines.FormatOid(row.Type, "recv") },
            { "typsend", RegProc, row => BuiltinRoutines.FormatOid(row.Type, "send") },
            { "typmodin typmodout typanalyze", RegProc, 0 },
            { "typalign", InternalChar, row => AlignmentOf(row.Type) },
            { "typstorage", InternalChar, row => StorageOf(row.Type) },
            { "typnotnull", BuiltinTypes.Boolean, row => row.Type is DomainType { Shape.NotNull: true } },
            { "typbasetype", Oid, row => (row.Type as DomainType)?.Shape.Underlying.Oid ?? 0 },
            { "typtypmod", Integer, row => (row.Type as DomainType)?.Shape.Modifier ?? SqlType.NoModifier },
            { "typndims", Integer, 0 },
            { "typcollation", Oid, row => OrderingCatalogs.CollationOf(row.Type) },
            { "typdefaultbin", PgNodeTree, row =>
                row.Type is DomainType { Shape.Default: not null } ? $"{new StoredTree(StoredTreeKind.Default, row.Type.Oid)}" : null },
            { "typdefault", Text, (row, session) => row.Type is DomainType ? DefinitionPrinter.DefaultOf(session, row.Source) : null },
            { "typacl", ArrayOf(AclItem), (row, session) =>
                row is { Source: TypeDef type, Type.Element: null } ? AclText.Of(type, session) : null },
        }.PerCatalog(),
        new SystemTable<Routine>(2617, "pg_operator", _ => BuiltinRoutines.All.Where(routine => routine.IsOperator))
        {
            { "oid", Oid, routine => routine.Oid },
            { "oprname", Name, routine => routine.Name },
            { "oprnamespace", Oid, SchemaDef.CatalogOid },
            { "oprowner", Oid, RoleDef.SuperuserOid },
            { "oprkind", InternalChar, routine => routine.Parameters.Length == 1 ? 'l' : 'b' },
            { "oprcanmerge oprcanhash", BuiltinTypes.Boolean, routine => routine.Name == "=" },
            { "oprleft", Oid, routine => routine.Parameters.Length == 1 ? 0 : routine.Parameters[0].Oid },
            { "oprright", Oid, routine => routine.Parameters[^1].Oid },
            { "oprresult", Oid, routine => routine.Result.Oid },
            { "oprcom oprnegate", Oid, 0 },
            { "oprcode oprrest oprjoin", RegProc, 0 },
        },
        new SystemTable<(int Type, EnumLabel Label)>(3501, "pg_enum", session =>
            session.Transaction.Catalog.All<TypeDef>()
                .SelectMany(type => ((type.Shape as EnumShape)?.Labels ?? []).Select(label => (type.Oid, label))))
        {
            { "oid", Oid, row => row.Label.Oid },
            { "enumtypid", Oid, row => row.Type },
            { "enumsortorder", Real, row => (float)row.Label.Position },
            { "enumlabel", Name, row => row.Label.Name },
        },
        new SystemTable<(int Index, Functions.Cast Cast)>(2605, "pg_cast", _ => FunctionRegistry.Builtin.Casts.Index())
        {
            { "oid", Oid, row => 14000 + row.Index },
            { "castsource", Oid, row => row.Cast.From.Oid },
            { "casttarget", Oid, row => row.Cast.To.Oid },
            { "castfunc", Oid, row => BuiltinRoutines.OidOf(row.Cast.Function) },
            { "castcontext", InternalChar, row => "iae"[(int)row.Cast.Context] },
            { "castmethod", InternalChar, row => row.Cast.Function is null ? 'b' : 'f' },
        },
    ];

    private static IEnumerable<(SqlType, Relation?)> Types(ISession session) =>
        BuiltinTypes.All.Select(type => (type, (Relation?)null)).Concat(
        SystemCatalog.Relations.Concat(session.Transaction.Catalog.All<Relation>())
            .Where(relation => relation is not (IndexDef or SequenceDef)).SelectMany(relation =>
        {
            var row = Names.RowTypeOf(relation);
            return new (SqlType, Relation?)[] { (row, relation), (row.Array!, relation) };
        }));
}
