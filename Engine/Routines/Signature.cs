using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>The types of all of a routine's parameters and of its result in one call, with nothing polymorphic left.</summary>
internal sealed record Signature(SqlType[] Parameters, SqlType Result, Polymorphism Actual)
{
    /// <summary>The arguments are those of the passed parameters.</summary>
    public static Signature Of(ISession session, RoutineDef routine, SqlType[] arguments)
    {
        var passed = Array.ConvertAll(routine.Passed(), parameter => StoredRoutines.TypeOf(session, parameter.TypeOid));
        return Of(session, routine, Polymorphism.Infer(passed, arguments)
            ?? throw new SqlException(SqlState.DatatypeMismatch, "arguments declared with polymorphic types are not all alike"));
    }

    public static Signature Of(ISession session, RoutineDef routine, Polymorphism actual)
    {
        var types = Array.ConvertAll(routine.Parameters, parameter => actual.Resolve(StoredRoutines.TypeOf(session, parameter.TypeOid)));
        RecordField[] outputs =
        [
            .. routine.Parameters.Zip(types).Where(pair => pair.First.IsOutput)
                .Select((pair, i) => new RecordField(pair.First.Name ?? $"column{i + 1}", pair.Second)),
        ];
        var isRow = outputs.Length > (routine.Kind == ObjectKind.Procedure ? 0 : 1);
        var result = isRow ? Records.TypeOf(outputs) : actual.Resolve(StoredRoutines.TypeOf(session, routine.ResultOid));
        return new Signature(types, result, actual);
    }
}
