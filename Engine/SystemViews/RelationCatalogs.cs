using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;
using Granary.Engine.Statistics;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of schemas, relations and columns.</summary>
internal sealed class RelationCatalogs : ISystemRelations
{
    /// <summary>Each oid is PostgreSQL's or Greenplum's, where they have the method.</summary>
    public static readonly Dictionary<string, int> Methods = new()
    {
        ["heap"] = 2,
        ["btree"] = 403,
        ["hash"] = 405,
        ["gin"] = 2742,
        ["brin"] = 3580,
        ["ao_row"] = 3434,
        ["ao_column"] = 3435,
        ["mars2"] = 13200,
        ["mars3"] = 13201,
        ["mars2_btree"] = 13202,
        ["mars3_btree"] = 13203,
        ["mars3_brin"] = 13204,
    };

    public static IEnumerable<Relation> All(ISession session) => SystemCatalog.Relations.Concat(
        session.Catalog.All<Relation>().Where(relation => relation is not TypeDef { Shape: not null }));

    public static ColumnDef[] ColumnsOf(Relation relation) => relation is SequenceDef ? SequenceDef.StateColumns : relation.Columns;

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<SchemaDef>(2615, "pg_namespace", session => SystemCatalog.Schemas.Concat(session.Catalog.All<SchemaDef>()))
        {
            { "oid", Oid, schema => schema.Oid },
            { "nspname", Name, schema => schema.Name },
            { "nspowner", Oid, (schema, session) => session.OwnerOf(schema) },
            { "nspacl", ArrayOf(AclItem), AclText.Of },
        },
        new SystemTable<Relation>(1259, "pg_class", All)
        {
            { "oid", Oid, relation => relation.Oid },
            { "relname", Name, relation => relation.Name },
            { "relnamespace", Oid, relation => relation.SchemaOid },
            { "reltype", Oid, relation => relation is IndexDef or SequenceDef ? 0 : relation.Oid },
            { "reloftype", Oid, 0 },
            { "relowner", Oid, (relation, session) => session.OwnerOf(relation) },
            { "relam", Oid, relation => MethodOf(relation) },
            { "relfilenode", Oid, relation => relation is TableDef { Partitioning: null } leaf ? leaf.StorageId : 0 },
            { "reltablespace", Oid, 0 },
            { "relpages", Integer, new Measurement((session, rows) =>
                RelationSizes.ClassColumnAsync(session, rows.Columns[0], tuples: false)) },
            { "reltuples", Real, new Measurement((session, rows) =>
                RelationSizes.ClassColumnAsync(session, rows.Columns[0], tuples: true)) },
            { "relallvisible", Integer, 0 },
            { "reltoastrelid", Oid, 0 },
            { "relhasindex", BuiltinTypes.Boolean, relation => relation is TableDef { Indexes.Length: > 0 } },
            { "relisshared", BuiltinTypes.Boolean, relation =>
                (ObjectClass)relation.Oid is ObjectClass.Database or ObjectClass.Tablespace },
            { "relpersistence", InternalChar, relation => relation.IsTemporary ? 't' : relation.IsUnlogged ? 'u' : 'p' },
            { "relkind", InternalChar, (relation, session) => KindOf(relation, session.Catalog) },
            { "relnatts", SmallInt, relation => ColumnsOf(relation).Length },
            { "relchecks", SmallInt, relation => (relation as TableDef)?.Checks.Length ?? 0 },
            { "relhasrules", BuiltinTypes.Boolean, relation => relation is ViewDef or TableDef { Materializes: not null } },
            { "relhastriggers", BuiltinTypes.Boolean, (relation, session) => HasTriggers(relation, session) },
            { "relhassubclass", BuiltinTypes.Boolean, (relation, session) =>
                relation is TableDef table && session.Catalog.PartitionsOf(table).Any() },
            { "relrowsecurity", BuiltinTypes.Boolean, relation => relation is TableDef { HasRowSecurity: true } },
            { "relforcerowsecurity", BuiltinTypes.Boolean, relation => relation is TableDef { ForcesRowSecurity: true } },
            { "relispopulated", BuiltinTypes.Boolean, relation => relation is not TableDef { IsUnpopulated: true } },
            { "relreplident", InternalChar, relation => relation is TableDef ? 'd' : 'n' },
            { "relispartition", BuiltinTypes.Boolean, relation => relation.ParentOf() != 0 },
            { "relrewrite", Oid, 0 },
            { "relfrozenxid relminmxid", Xid, 0 },
            { "relacl", ArrayOf(AclItem), (relation, session) => relation is TypeDef ? null : AclText.Of(relation, session) },
            { "reloptions", ArrayOf(Text), OptionsOf },
            { "relpartbound", PgNodeTree, relation =>
                relation is TableDef { Bound: not null } ? $"{new StoredTree(StoredTreeKind.PartitionBound, relation.Oid)}" : null },
            { "relshardid", Oid, relation =>
                relation is TableDef { Partitioning: null, Distribution.Kind: DistributionKind.Single } whole
                    ? whole.Distribution.Shards[0]
                    : 0 },
        }.PerCatalog(),
        new SystemTable<Attribute>(1249, "pg_attribute", Attributes)
        {
            { "attrelid", Oid, row => row.Relation.Oid },
            { "attname", Name, row => row.Column.Name },
            { "atttypid", Oid, row => row.Column.IsDropped ? 0 : row.Column.Type.Oid },
            { "attstattarget", Integer, -1 },
            { "attlen", SmallInt, row => row.Column.Type.Length },
            { "attnum", SmallInt, row => row.Ordinal + 1 },
            { "attndims", Integer, row => row.Column.Type.Element is null ? 0 : 1 },
            { "attcacheoff", Integer, -1 },
            { "atttypmod", Integer, row => row.Column.Modifier },
            { "attbyval", BuiltinTypes.Boolean, row => TypeCatalogs.IsByValue(row.Column.Type) },
            { "attalign", InternalChar, row => TypeCatalogs.AlignmentOf(row.Column.Type) },
            { "attstorage", InternalChar, row => TypeCatalogs.StorageOf(row.Column.Type) },
            { "attcompression", InternalChar, "" },
            { "attnotnull", BuiltinTypes.Boolean, row => row.Column.NotNull },
            { "atthasdef", BuiltinTypes.Boolean, row => HasDefault(row.Column) },
            { "atthasmissing", BuiltinTypes.Boolean, row => row.Column.MissingValue is not null },
            { "attidentity", InternalChar, row => row.Column.Identity switch { Identity.None => "", Identity.Always => "a", _ => "d" } },
            { "attgenerated", InternalChar, row => row.Column.Generated is null ? "" : "s" },
            { "attisdropped", BuiltinTypes.Boolean, row => row.Column.IsDropped },
            { "attislocal", BuiltinTypes.Boolean, row => row.Relation is not TableDef { ParentOid: not 0 } },
            { "attinhcount", Integer, row => row.Relation is TableDef { ParentOid: not 0 } ? 1 : 0 },
            { "attcollation", Oid, row => OrderingCatalogs.CollationOf(row.Column.Type, row.Column.Collation) },
            { "attacl", ArrayOf(AclItem), (row, session) => AclText.Print(session, row.Relation.AclOfColumn(row.Ordinal).OrNull()) },
            { "attoptions", ArrayOf(Text), (row, session) => ColumnOptions.Shown(session, row.Relation, row.Column).OrNull() },
            { "attfdwoptions attmissingval", ArrayOf(Text) },
        }.PerCatalog(),
        new SystemTable<Attribute>(2604, "pg_attrdef", session => Attributes(session).Where(row => HasDefault(row.Column)))
        {
            { "oid", Oid, row => DefaultOid(row.Relation.Oid, row.Ordinal + 1) },
            { "adrelid", Oid, row => row.Relation.Oid },
            { "adnum", SmallInt, row => row.Ordinal + 1 },
            { "adbin", PgNodeTree, row => $"{new StoredTree(StoredTreeKind.Default, row.Relation.Oid, row.Ordinal)}" },
        }.PerCatalog(),
        new SystemTable<Relation>(2611, "pg_inherits", session =>
            session.Catalog.All<Relation>().Where(relation => relation.ParentOf() != 0))
        {
            { "inhrelid", Oid, relation => relation.Oid },
            { "inhparent", Oid, relation => relation.ParentOf() },
            { "inhseqno", Integer, 1 },
            { "inhdetachpending", BuiltinTypes.Boolean, false },
        }.PerCatalog(),
        new SystemTable<TableDef>(3350, "pg_partitioned_table", session =>
            session.Catalog.All<TableDef>().Where(table => table.Partitioning is not null))
        {
            { "partrelid", Oid, table => table.Oid },
            { "partstrat", InternalChar, table => "rlh"[(int)table.Partitioning!.Strategy] },
            { "partnatts", SmallInt, table => table.Partitioning!.Keys.Length },
            { "partdefid", Oid, (table, session) =>
                session.Catalog.PartitionsOf(table).FirstOrDefault(part => part.Bound is Catalogs.DefaultBound)?.Oid ?? 0 },
            { "partattrs", Int2Vector, table => table.Partitioning!.Keys.Select(AttributeOf) },
            { "partclass", OidVector, table => table.Partitioning!.Keys.Select(key => OrderingCatalogs.ClassOf("btree", key.Type)) },
            { "partcollation", OidVector, table => table.Partitioning!.Keys.Select(key => OrderingCatalogs.CollationOf(key.Type)) },
            { "partexprs", PgNodeTree, table => table.Partitioning!.Keys.All(key => key is ColumnRef)
                ? null
                : $"{new StoredTree(StoredTreeKind.PartitionKeys, table.Oid)}" },
        },
        new SystemTable<SequenceDef>(2224, "pg_sequence", session => session.Catalog.All<SequenceDef>())
        {
            { "seqrelid", Oid, sequence => sequence.Oid },
            { "seqtypid", Oid, sequence => sequence.Type.Oid },
            { "seqstart", BigInt, sequence => sequence.Start },
            { "seqincrement", BigInt, sequence => sequence.Increment },
            { "seqmax", BigInt, sequence => sequence.Maximum },
            { "seqmin", BigInt, sequence => sequence.Minimum },
            { "seqcache", BigInt, sequence => sequence.Cache },
            { "seqcycle", BuiltinTypes.Boolean, sequence => sequence.Cycles },
        },
        new SystemTable<KeyValuePair<string, int>>(2601, "pg_am", _ => Methods)
        {
            { "oid", Oid, method => method.Value },
            { "amname", Name, method => method.Key },
            { "amhandler", RegProc, 0 },
            { "amtype", InternalChar, method => IndexBinding.Methods.Contains(method.Key) ? 'i' : 't' },
        },
    ];

    /// <summary>PostgreSQL enforces foreign keys by triggers, so clients look for them only where this is true.</summary>
    public static bool HasTriggers(Relation relation, ISession session) =>
        StoredTriggers.On(session.Catalog, relation.Oid).Any()
        || (relation is TableDef table && (table.ForeignKeys.Length > 0 || ForeignKeys.Into(session.Catalog, table).Any()));

    /// <summary>A column's number, or zero for an expression.</summary>
    public static int AttributeOf(Expr key) => key is ColumnRef column ? column.Id + 1 : 0;

    /// <summary>A default is stored in its column, so its oid is made of the column's address, above all others.</summary>
    public static long DefaultOid(int relationOid, int attribute) => (1L << 31) | ((((long)relationOid << 11) + attribute) & int.MaxValue);

    private static bool HasDefault(ColumnDef column) => column is { Default: not null, Identity: Identity.None } or { Generated: not null };

    private static int MethodOf(Relation relation) => relation switch
    {
        IndexDef index => Methods[index.Method],
        TableDef { Partitioning: not null, Layout.Engine: TableEngine.Heap } => 0,
        TableDef table => Methods[TableOptions.EngineNames[table.Layout.Engine]],
        _ => 0,
    };

    private static char KindOf(Relation relation, Catalog catalog) => relation switch
    {
        TableDef { Materializes: not null } => 'm',
        TypeDef => 'c',
        TableDef table => table.Partitioning is null ? 'r' : 'p',
        IndexDef index => catalog.Get<TableDef>(index.TableOid).Partitioning is null ? 'i' : 'I',
        SequenceDef => 'S',
        _ => relation is SystemRelation { Oid: < SystemCatalog.FirstViewOid } ? 'r' : 'v',
    };

    private static string[]? OptionsOf(Relation relation, ISession session) =>
        (relation is TableDef table ? TableOptions.Shown(session, table).Concat(EngineOption(table)) : relation.Options)
            .Select(option => $"{option.Name}={option.Value}").OrNull();

    /// <summary>PostgreSQL's partitioned tables have no access method, so its tools do not look for one.</summary>
    private static RelationOption[] EngineOption(TableDef table) => table is { Partitioning: not null, Layout.Engine: not TableEngine.Heap }
        ? [new("engine", TableOptions.EngineNames[table.Layout.Engine])]
        : [];

    private static IEnumerable<Attribute> Attributes(ISession session) =>
        All(session).SelectMany(relation => ColumnsOf(relation).Select((column, ordinal) => new Attribute(relation, column, ordinal)));

    private readonly record struct Attribute(Relation Relation, ColumnDef Column, int Ordinal);
}
