using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>Defines the views of <c>information_schema</c>, whose columns are of a few kinds and come in the same few groups.</summary>
internal static class StandardView
{
    private const Privileges OfColumns = Privileges.Select | Privileges.Insert | Privileges.Update | Privileges.References;

    public static SystemTable<T> Define<T>(int oid, string name, Func<ISession, IEnumerable<T>> rows) =>
        new(oid, name, rows, SystemCatalog.InformationSchemaOid);

    /// <summary>PostgreSQL's domains for these columns are here other names for their base types.</summary>
    public static SqlType? FindType(string name) => name switch
    {
        "sql_identifier" => BuiltinTypes.Name,
        "character_data" or "yes_or_no" => BuiltinTypes.Varchar,
        "cardinal_number" => BuiltinTypes.Integer,
        "time_stamp" => BuiltinTypes.TimestampTz,
        _ => null,
    };

    /// <summary>The standard shows an object only to those who own it, or have some privilege on it.</summary>
    public static bool Knows(this ISession session, CatalogObject found) => session.ActsAs(found.Owner)
        || session.May(OfColumns | Privileges.Delete | Privileges.Truncate | Privileges.Trigger | Privileges.Usage | Privileges.Execute
            | Privileges.Create, found)
        || (found is Relation relation && session.MayOnColumns(OfColumns, relation, []));

    public static bool KnowsColumn(this ISession session, Relation relation, int ordinal) =>
        session.ActsAs(relation.Owner) || session.MayOnColumns(OfColumns, relation, [ordinal]);

    /// <summary>The tables and views, but for materialized views and other sessions' temporary ones.</summary>
    public static IEnumerable<Relation> Tables(this ISession session) => RelationCatalogs.All(session).Where(relation =>
        relation is SystemRelation or ViewDef or TableDef { Materializes: null }
        && (!relation.IsTemporary || relation.SchemaOid == session.TemporarySchemaOid));

    public static string? RoleName(this ISession session, int oid) =>
        oid == AclEntry.Public ? "PUBLIC" : session.Cluster.Find<RoleDef>(oid)?.Name;

    public static (int, string)? Place(this SchemaObject found) => (found.SchemaOid, found.Name);

    /// <summary>A name that tells overloads apart.</summary>
    public static (int, string)? Specific(this RoutineDef routine) => (routine.SchemaOid, $"{routine.Name}_{routine.Oid}");

    public static SystemTable<T> Name<T>(this SystemTable<T> view, string names, Func<T, ISession, object?>? read = null) =>
        view.With(names, BuiltinTypes.Name, read);

    public static SystemTable<T> Word<T>(this SystemTable<T> view, string names, Func<T, ISession, object?>? read = null) =>
        view.With(names, BuiltinTypes.Varchar, read);

    public static SystemTable<T> Number<T>(this SystemTable<T> view, string names, Func<T, ISession, object?>? read = null) =>
        view.With(names, BuiltinTypes.Integer, read);

    public static SystemTable<T> Flag<T>(this SystemTable<T> view, string names, Func<T, ISession, bool?> read) =>
        view.Word(names, (row, session) => read(row, session) switch { null => null, true => "YES", false => "NO" });

    /// <summary>The three columns that name an object: its database, its schema's oid as a name, and its own name.</summary>
    public static SystemTable<T> Object<T>(
        this SystemTable<T> view, string prefix, Func<T, ISession, (int Schema, string Name)?>? read = null, string last = "name") =>
        read is null ? view.Name($"{prefix}_catalog {prefix}_schema {prefix}_{last}") : view
            .Name($"{prefix}_catalog", (row, session) => read(row, session) is null ? null : session.DatabaseName)
            .Name($"{prefix}_schema", (row, session) => session.Speller.FindSchema(read(row, session)?.Schema ?? 0)?.Name)
            .Name($"{prefix}_{last}", (row, session) => read(row, session)?.Name);

    public static SystemTable<T> With<T>(this SystemTable<T> view, string names, SqlType type, Func<T, ISession, object?>? read = null)
    {
        view.Add(names, type, read ?? ((_, _) => null));
        return view;
    }
}
