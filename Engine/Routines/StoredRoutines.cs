using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>The routines of one version of a catalog, by name.</summary>
internal sealed class StoredRoutines
{
    private static readonly ConditionalWeakTable<Catalog, StoredRoutines> Known = [];

    private readonly ILookup<string, RoutineDef> _byName;
    private readonly ConcurrentDictionary<(int Oid, bool TakesArray), Function> _overloads = [];

    private StoredRoutines(Catalog catalog) => _byName = catalog.All<RoutineDef>().ToLookup(routine => routine.Name);

    public static IEnumerable<RoutineDef> Named(ISession session, int schemaOid, string name) =>
        Of(session)._byName[name].Where(routine => routine.SchemaOid == schemaOid);

    /// <summary>The routines that a name can mean, those of earlier schemas first.</summary>
    public static IEnumerable<RoutineDef> Named(ISession session, QualifiedName name)
    {
        var schemas = name.Schema is null
            ? Names.SearchedSchemas(session).Where(schema => schema.ProcessId == 0)
            : [Names.UseSchema(session, Names.GetSchema(session, name.Schema))];
        return schemas.SelectMany(schema => Named(session, schema.Oid, name.Name));
    }

    /// <summary>
    /// A routine as overload resolution sees it; <see cref="RoutineCalls"/> makes the function that runs. With
    /// <paramref name="takesArray"/>, a variadic parameter is one array.
    /// </summary>
    public static Function OverloadOf(ISession session, RoutineDef routine, bool takesArray = false) =>
        Of(session)._overloads.GetOrAdd((routine.Oid, takesArray), _ =>
        {
            var passed = routine.Passed();
            var isVariadic = !takesArray && passed is [.., { Mode: ParameterMode.Variadic }];
            var types = Array.ConvertAll(passed, parameter => TypeOf(session, parameter.TypeOid));
            return RoutineLink.To(session, routine).ToFunction() with
            {
                Parameters = isVariadic ? [.. types[..^1], ElementOf(types[^1])!] : types,
                IsVariadic = isVariadic,
                ParameterNames = Array.ConvertAll(passed, parameter => parameter.Name ?? ""),
                Defaults = new object?[passed.Count(parameter => parameter.Default is not null)],
            };
        });

    public static SqlType TypeOf(ISession session, int oid) =>
        Names.FindType(session, oid) ?? throw new SqlException(SqlState.UndefinedObject, $"type with OID {oid} does not exist");

    /// <summary>The type of the arguments that a variadic parameter collects; null if it is no array.</summary>
    public static SqlType? ElementOf(SqlType array) => array == BuiltinTypes.AnyArray ? BuiltinTypes.AnyElement
        : array == BuiltinTypes.AnyCompatibleArray ? BuiltinTypes.AnyCompatible
        : array.Element;

    /// <summary>The oids of the routines that an expression calls.</summary>
    public static List<int> CalledBy(Expr? expr)
    {
        var oids = new List<int>();
        expr?.Contains(node =>
        {
            oids.AddRange(node is Call { Function.Routine: { } link } ? [link.Oid] : []);
            return false;
        });
        return oids;
    }

    private static StoredRoutines Of(ISession session) => Known.GetValue(session.Catalog, static catalog => new StoredRoutines(catalog));
}
