using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

/// <summary>What routines need. A body that is a string needs nothing: it is bound when it runs.</summary>
internal sealed class RoutineDependencies : IDependencySource
{
    public static IEnumerable<Dependency> On(IEnumerable<int> routines) =>
        routines.Distinct().Select(oid => new Dependency(new ObjectAddress(ObjectClass.Routine, oid)));

    public static Dependency[] NeedsOf(ISession session, RoutineDef routine)
    {
        var types = routine.Parameters.Select(parameter => parameter.TypeOid).Append(routine.ResultOid)
            .Append(routine.Steps?.StateTypeOid ?? 0)
            .Select(oid => Names.FindType(session, oid)).OfType<SqlType>();
        var used = routine.Uses.ToLookup(oid => session.Catalog.Find<RoutineDef>(oid) is not null);
        return
        [
            new(new ObjectAddress(ObjectClass.Schema, routine.SchemaOid)),
            .. types.SelectMany(RelationDependencies.RelationsIn).Concat(used[false]).Distinct()
                .Select(oid => new Dependency(ObjectAddress.OfRelation(oid))),
            .. On(used[true].Concat(routine.Parameters.SelectMany(parameter => StoredRoutines.CalledBy(parameter.Default)))),
        ];
    }

    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) => catalog.All<RoutineDef>().Select(routine =>
        new CatalogItem(
            new ObjectAddress(ObjectClass.Routine, routine.Oid),
            routine,
            () => $"function {new RoutinePrinter(session, routine).Identity()}",
            NeedsOf(session, routine))
        {
            Comment = routine.Comment,
        });
}
