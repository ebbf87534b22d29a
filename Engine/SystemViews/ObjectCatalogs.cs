using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of comments.</summary>
internal sealed class ObjectCatalogs : ISystemRelations
{
    private static readonly ConditionalWeakTable<Catalog, Dictionary<ObjectAddress, string>> Comments = [];

    /// <summary>Each is under the class by which PostgreSQL lists its object.</summary>
    public static Dictionary<ObjectAddress, string> CommentsIn(ISession session) => Comments.GetValue(session.Catalog, catalog =>
        new DependencyGraph(session, catalog).Items.Where(item => item.Comment is not null)
            .Select(item => (item.Address with { Class = (ObjectClass)DependencyCatalogs.ClassOf(catalog, item.Address) }, item.Comment!))
            .Concat(ExtensionCatalogs.Builtin.Select(builtin => (new ObjectAddress(ObjectClass.Extension, builtin.Oid), builtin.Comment!)))
            .Concat(
                from type in catalog.All<TypeDef>()
                from ordinal in type.LiveOrdinals()
                where type.Columns[ordinal].Comment is not null
                select (ObjectAddress.OfColumn(type.Oid, ordinal), type.Columns[ordinal].Comment!))
            .ToDictionary());

    public static ObjectClass ClassOf(SharedObject shared) =>
        shared switch { RoleDef => ObjectClass.Role, DatabaseDef => ObjectClass.Database, _ => ObjectClass.Tablespace };

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<KeyValuePair<ObjectAddress, string>>(2609, "pg_description", session => CommentsIn(session))
        {
            { "objoid", Oid, comment => comment.Key.Oid },
            { "classoid", Oid, comment => (int)comment.Key.Class },
            { "objsubid", Integer, comment => comment.Key.Attribute },
            { "description", Text, comment => comment.Value },
        }.PerCatalog(),
        new SystemTable<SharedObject>(2396, "pg_shdescription", session =>
            session.Cluster.All<SharedObject>().Where(shared => shared.Comment is not null))
        {
            { "objoid", Oid, shared => shared.Oid },
            { "classoid", Oid, shared => (int)ClassOf(shared) },
            { "description", Text, shared => shared.Comment },
        },
    ];
}
