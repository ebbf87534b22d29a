using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of extensions, and of the privileges that built-in objects start with.</summary>
internal sealed class ExtensionCatalogs : ISystemRelations
{
    /// <summary>
    /// It holds Granary's own schemas and all in them, which tells dumps and scaffolding tools that they are not the user's.
    /// </summary>
    public static readonly ExtensionDef Own = Describe(13401, "granary", "shards, storage engines and tiering");

    /// <summary>Every database has these.</summary>
    public static readonly ExtensionDef[] Builtin = [Describe(13400, RoutineDef.ProceduralLanguage, "PL/pgSQL procedural language"), Own];

    public static readonly ExtensionDef[] Available =
    [
        .. Builtin,
        Describe(0, "matrixts", "time-series functions, which are built in"),
        Describe(0, "pg_stat_statements", "totals for each kind of statement, which are built in") with { Version = "1.10" },
    ];

    public static IEnumerable<ObjectAddress> MembersIn(Catalog catalog) =>
        BuiltinObjects().Concat(catalog.All<Relation>())
            .Where(found => ((found as SchemaObject)?.SchemaOid ?? found.Oid)
                is SystemCatalog.GranarySchemaOid or SystemCatalog.InternalSchemaOid)
            .Select(AddressOf);

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<ExtensionDef>(3079, "pg_extension", Installed)
        {
            { "oid", Oid, extension => extension.Oid },
            { "extname", Name, extension => extension.Name },
            { "extowner", Oid, extension => extension.Owner },
            { "extnamespace", Oid, extension => extension.SchemaOid },
            { "extrelocatable", BuiltinTypes.Boolean, false },
            { "extversion", Text, extension => extension.Version },
            { "extconfig", ArrayOf(Oid) },
            { "extcondition", ArrayOf(Text) },
        },
        new SystemTable<ExtensionDef>(12081, "pg_available_extensions", _ => Available)
        {
            { "name", Name, extension => extension.Name },
            { "default_version", Text, extension => extension.Version },
            { "installed_version", Text, InstalledVersion },
            { "comment", Text, extension => extension.Comment },
        },
        new SystemTable<ExtensionDef>(12085, "pg_available_extension_versions", _ => Available)
        {
            { "name", Name, extension => extension.Name },
            { "version", Text, extension => extension.Version },
            { "installed", BuiltinTypes.Boolean, (extension, session) => InstalledVersion(extension, session) is not null },
            { "superuser trusted", BuiltinTypes.Boolean, true },
            { "relocatable", BuiltinTypes.Boolean, false },
            { "schema", Name },
            { "requires", ArrayOf(Name) },
            { "comment", Text, extension => extension.Comment },
        },
        new SystemTable<CatalogObject>(3394, "pg_init_privs", _ => BuiltinObjects().Where(found => found.InitialAcl() is not null))
        {
            { "objoid", Oid, found => found.Oid },
            { "classoid", Oid, found => (int)AddressOf(found).Class },
            { "objsubid", Integer, 0 },
            { "privtype", InternalChar, 'i' },
            { "initprivs", ArrayOf(AclItem), (found, session) => AclText.Print(session, found.InitialAcl()) },
        },
    ];

    private static ExtensionDef Describe(int oid, string name, string comment) =>
        new() { Oid = oid, Name = name, SchemaOid = SchemaDef.CatalogOid, Version = "1.0", Comment = comment };

    private static IEnumerable<ExtensionDef> Installed(ISession session) => Builtin.Concat(session.Catalog.All<ExtensionDef>());

    private static string? InstalledVersion(ExtensionDef extension, ISession session) =>
        Installed(session).FirstOrDefault(installed => installed.Name == extension.Name)?.Version;

    private static IEnumerable<CatalogObject> BuiltinObjects() =>
        [.. SystemCatalog.Schemas, .. SystemCatalog.Relations, .. RoutineCatalog.BuiltinDefinitions];

    private static ObjectAddress AddressOf(CatalogObject found) =>
        new(found switch { SchemaDef => ObjectClass.Schema, RoutineDef => ObjectClass.Routine, _ => ObjectClass.Relation }, found.Oid);
}
