using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs that speak of objects of any kind: their dependencies and comments. Also the extensions.</summary>
internal sealed class ObjectCatalogs : ISystemRelations
{
    private static readonly ConditionalWeakTable<Catalog, Dictionary<ObjectAddress, string>> Comments = [];

    public static Dictionary<ObjectAddress, string> CommentsIn(ISession session) => Comments.GetValue(session.Catalog, catalog =>
        new DependencyGraph(session, catalog).Items.Where(item => item.Comment is not null)
            .ToDictionary(item => item.Address, item => item.Comment!));

    public static ObjectClass ClassOf(SharedObject shared) =>
        shared switch { RoleDef => ObjectClass.Role, DatabaseDef => ObjectClass.Database, _ => ObjectClass.Tablespace };

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<(ObjectAddress Address, Dependency Need)>(2608, "pg_depend", Dependencies)
        {
            { "classid", Oid, row => (int)row.Address.Class },
            { "objid", Oid, row => row.Address.Class == ObjectClass.Default
                ? RelationCatalogs.DefaultOid(row.Address.Oid, row.Address.Attribute)
                : row.Address.Oid },
            { "objsubid", Integer, row => row.Address.Class == ObjectClass.Default ? 0 : row.Address.Attribute },
            { "refclassid", Oid, row => (int)row.Need.On.Class },
            { "refobjid", Oid, row => row.Need.On.Oid },
            { "refobjsubid", Integer, row => row.Need.On.Attribute },
            { "deptype", InternalChar, row => (char)row.Need.Kind },
        },
        new SystemTable<KeyValuePair<ObjectAddress, string>>(2609, "pg_description", session => CommentsIn(session))
        {
            { "objoid", Oid, comment => comment.Key.Oid },
            { "classoid", Oid, comment => (int)comment.Key.Class },
            { "objsubid", Integer, comment => comment.Key.Attribute },
            { "description", Text, comment => comment.Value },
        },
        new SystemTable<SharedObject>(2396, "pg_shdescription", session =>
            session.Cluster.All<SharedObject>().Where(shared => shared.Comment is not null))
        {
            { "objoid", Oid, shared => shared.Oid },
            { "classoid", Oid, shared => (int)ClassOf(shared) },
            { "description", Text, shared => shared.Comment },
        },
        new SystemTable<ExtensionDef>(3079, "pg_extension", session => session.Catalog.All<ExtensionDef>())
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
    ];

    /// <summary>PostgreSQL does not list that a part of a relation goes with the whole.</summary>
    private static IEnumerable<(ObjectAddress, Dependency)> Dependencies(ISession session) =>
        new DependencyGraph(session, session.Catalog).Items
        .SelectMany(item => item.Needs.Where(need => need.On != item.Address.Whole).Distinct().Select(need => (item.Address, need)));
}
