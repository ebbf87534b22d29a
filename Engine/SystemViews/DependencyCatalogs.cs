using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>What needs what, in PostgreSQL's terms. From it <c>pg_dump</c> learns what to leave out, and the order of the rest.</summary>
internal sealed class DependencyCatalogs : ISystemRelations
{
    private const int TypeClass = 1247;
    private const int RuleClass = 2618;

    /// <summary>The catalog that lists an object. Granary keeps types among its relations, and PostgreSQL apart.</summary>
    public static int ClassOf(Catalog catalog, ObjectAddress address) =>
        address is { Class: ObjectClass.Relation, Attribute: 0 } && catalog.Find<TypeDef>(address.Oid) is not null
            ? TypeClass
            : (int)address.Class;

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<Edge>(2608, "pg_depend", session => Stored(session).Concat(Implied(session.Catalog)))
        {
            { "classid", Oid, edge => edge.From.Class },
            { "objid", Oid, edge => edge.From.Oid },
            { "objsubid", Integer, edge => edge.From.Attribute },
            { "refclassid", Oid, edge => edge.To.Class },
            { "refobjid", Oid, edge => edge.To.Oid },
            { "refobjsubid", Integer, edge => edge.To.Attribute },
            { "deptype", InternalChar, edge => edge.Kind },
        }.PerCatalog(),
        new SystemTable<(int Database, Edge Edge)>(1214, "pg_shdepend", OnRoles)
        {
            { "dbid", Oid, row => row.Database },
            { "classid", Oid, row => row.Edge.From.Class },
            { "objid", Oid, row => row.Edge.From.Oid },
            { "objsubid", Integer, 0 },
            { "refclassid", Oid, (int)ObjectClass.Role },
            { "refobjid", Oid, row => row.Edge.To.Oid },
            { "deptype", InternalChar, row => row.Edge.Kind },
        },

        // A view's one rule has the view's oid.
        new SystemTable<ViewDef>(RuleClass, "pg_rewrite", session => ViewPrinter.AllIn(session.Catalog))
        {
            { "oid", Oid, view => view.Oid },
            { "rulename", Name, "_RETURN" },
            { "ev_class", Oid, view => view.Oid },
            { "ev_type", InternalChar, '1' },
            { "ev_enabled", InternalChar, 'O' },
            { "is_instead", BuiltinTypes.Boolean, true },
            { "ev_qual", PgNodeTree, "<>" },
            { "ev_action", PgNodeTree, view => view.Query },
        }.PerCatalog(),
    ];

    /// <summary>PostgreSQL does not list that a part of a relation goes with the whole.</summary>
    private static IEnumerable<Edge> Stored(ISession session) =>
        from item in new DependencyGraph(session, session.Catalog).Items
        from need in item.Needs.Distinct()
        where need.On != item.Address.Whole
        let isOfQuery = item.Address is { Class: ObjectClass.Relation, Attribute: 0 } && need.On.Class != ObjectClass.Schema
            && ViewPrinter.Find(session.Catalog, item.Address.Oid) is not null
        let own = isOfQuery ? new Place(RuleClass, item.Address.Oid) : PlaceOf(session.Catalog, item.Address)
        select new Edge(own, PlaceOf(session.Catalog, need.On), (char)need.Kind);

    private static IEnumerable<Edge> Implied(Catalog catalog) =>
    [
        .. ViewPrinter.AllIn(catalog).Select(view => new Edge(new(RuleClass, view.Oid), new((int)ObjectClass.Relation, view.Oid), 'i')),
        .. catalog.All<TypeDef>().Where(type => type.Shape is null)
            .Select(type => new Edge(new((int)ObjectClass.Relation, type.Oid), new(TypeClass, type.Oid), 'i')),
        .. ExtensionCatalogs.MembersIn(catalog).Select(member =>
            new Edge(PlaceOf(catalog, member), new((int)ObjectClass.Extension, ExtensionCatalogs.Own.Oid), 'e')),
    ];

    private static Place PlaceOf(Catalog catalog, ObjectAddress address) => address.Class == ObjectClass.Default
        ? new Place((int)address.Class, RelationCatalogs.DefaultOid(address.Oid, address.Attribute))
        : new Place(ClassOf(catalog, address), address.Oid, address.Attribute);

    /// <summary>
    /// The owners and grantees of shared objects and of this database's. The first superuser is left out, as in PostgreSQL.
    /// </summary>
    private static IEnumerable<(int, Edge)> OnRoles(ISession session) =>
        from owned in session.Catalog.All<CatalogObject>().Concat(session.Cluster.All<SharedObject>())
        where AclKind.Of(owned) is not null
        let kind = owned switch
        {
            SharedObject shared => ObjectCatalogs.ClassOf(shared),
            SchemaDef => ObjectClass.Schema,
            RoutineDef => ObjectClass.Routine,
            _ => ObjectClass.Relation,
        }
        from role in (owned.Acl ?? []).Select(entry => entry.Grantee).Prepend(owned.Owner).Distinct()
        where role >= CatalogObject.FirstUserOid
        select (owned is SharedObject ? 0 : session.Database.Oid, new Edge(
            PlaceOf(session.Catalog, new(kind, owned.Oid)), new((int)ObjectClass.Role, role), role == owned.Owner ? 'o' : 'a'));

    private readonly record struct Place(int Class, long Oid, int Attribute = 0);

    private sealed record Edge(Place From, Place To, char Kind);
}
