using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary><c>pg_aggregate</c>. A built-in aggregate has no steps that SQL could call.</summary>
internal sealed class AggregateCatalog : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<RoutineDef>(2600, "pg_aggregate", session => RoutineCatalog.BuiltinDefinitions
            .Where(routine => BuiltinOf(routine) is not null)
            .Concat(session.Catalog.All<RoutineDef>().Where(routine => routine.Steps is not null)))
        {
            { "aggfnoid", RegProc, routine => routine.Oid },
            { "aggkind", InternalChar, routine => BuiltinOf(routine) is { IsOrderedSet: true } ? 'o' : 'n' },
            { "aggnumdirectargs", SmallInt, routine => BuiltinOf(routine) is { IsOrderedSet: true } ? routine.Parameters.Length - 1 : 0 },
            { "aggtransfn", RegProc, (routine, session) => StepOid(session, routine, routine.Steps?.Transition) },
            { "aggfinalfn", RegProc, (routine, session) => StepOid(session, routine, routine.Steps?.Final) },
            { "aggcombinefn aggserialfn aggdeserialfn aggmtransfn aggminvtransfn aggmfinalfn", RegProc, 0 },
            { "aggfinalextra", BuiltinTypes.Boolean, routine => routine.Steps?.FinalExtra ?? false },
            { "aggmfinalextra", BuiltinTypes.Boolean, false },
            { "aggfinalmodify aggmfinalmodify", InternalChar, 'r' },
            { "aggsortop", Oid, 0 },
            { "aggtranstype", Oid, routine => routine.Steps?.StateTypeOid ?? routine.ResultOid },
            { "aggtransspace", Integer, 0 },
            { "aggmtranstype", Oid, 0 },
            { "aggmtransspace", Integer, 0 },
            { "agginitval", Text, routine => routine.Steps?.Initial },
            { "aggminitval", Text },
        },
    ];

    private static AggregateFunction? BuiltinOf(RoutineDef routine) => BuiltinRoutines.Find(routine.Oid)?.Function as AggregateFunction;

    private static int StepOid(ISession session, RoutineDef aggregate, QualifiedName? step) => step is null ? 0
        : aggregate.Uses.Select(session.Catalog.Find<RoutineDef>).FirstOrDefault(used => used?.Name == step.Name)?.Oid
            ?? BuiltinRoutines.ByName[step.Name]
                .OrderBy(known => known.Parameters.FirstOrDefault()?.Oid != aggregate.Steps!.StateTypeOid).FirstOrDefault()?.Oid ?? 0;
}
