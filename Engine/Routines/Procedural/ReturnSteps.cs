using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>
/// RETURN, RETURN NEXT and RETURN QUERY. A value is cast to the result's type, but a row must already have its fields' types.
/// </summary>
internal static class ReturnSteps
{
    public static Step Compile(Place place, ReturnInstruction instruction)
    {
        var routine = place.Routine;
        Check(routine, instruction);
        var (value, wanted) = (instruction.Value is null ? null : place.Value(instruction.Value), routine.Signature.Result);
        var conversion = new Conversion(wanted);
        return async call =>
        {
            var result = value is not null ? await value.EvaluateAsync(call) : instruction.IsNext ? routine.Outputs(call) : TypedValue.Null;
            if (result.Value is not null && (routine.IsTrigger || wanted.Base is RecordType))
            {
                RequireRow(result, wanted.Base as RecordType, call.Session);
            }

            call.Result = value is null || routine.IsTrigger ? result : await conversion.ApplyAsync(result, call.Session);
            if (!instruction.IsNext)
            {
                return Jump.Return;
            }

            call.Rows!.Add(wanted, call.Result.Value);
            return null;
        };
    }

    public static Step Compile(Place place, ReturnQueryInstruction instruction)
    {
        var wanted = place.Routine.Definition.ReturnsSet ? place.Routine.Signature.Result : throw NoSet("QUERY");
        var source = SqlSteps.Source(place, instruction.Source);
        return async call =>
        {
            var result = await source(call);
            var types = result.Columns?.Select(column => column.Type).ToArray()
                ?? throw new SqlException(SqlState.SyntaxError, $"{result.Command} query does not return tuples");
            var expected = wanted.Base is RecordType row ? row.Fields?.Select(field => field.Type).ToArray() ?? types : [wanted];
            RowValues.RequireTypes(types, expected, "structure of query does not match function result type");
            var count = 0L;
            await foreach (var batch in result.Rows.Where(batch => batch.Count > 0))
            {
                call.Rows!.Add(wanted.Base is RecordType
                    ? new Batch([RecordValue.Encode(types, batch.Columns, batch.Count)], batch.Count)
                    : batch);
                count += batch.Count;
            }

            place.Routine.SetFound(call, (call.RowCount = count) > 0);
            return null;
        };
    }

    private static SqlException NoSet(string word) => new(SqlState.DatatypeMismatch, $"cannot use RETURN {word} in a non-SETOF function");

    private static void RequireRow(TypedValue result, RecordType? wanted, ISession session)
    {
        if (result.Type.Base is not RecordType)
        {
            throw new SqlException(SqlState.DatatypeMismatch, "cannot return non-composite value from function returning composite type");
        }

        if (wanted is not null)
        {
            RowValues.RequireTypes(result, wanted, "returned record type does not match expected record type", session);
        }
    }

    private static void Check(ProceduralRoutine routine, ReturnInstruction instruction)
    {
        var definition = routine.Definition;
        if (instruction.IsNext && !definition.ReturnsSet)
        {
            throw NoSet("NEXT");
        }

        var takesNone = definition.ReturnsSet && !instruction.IsNext ? "function returning set"
            : definition is { Kind: ObjectKind.Procedure, Oid: not 0 } ? "a procedure"
            : routine.Signature.Result == BuiltinTypes.Void ? "function returning void"
            : routine.HasOutputs ? "function with OUT parameters"
            : null;
        if (takesNone is null == instruction.Value is null)
        {
            throw takesNone is null
                ? new SqlException(SqlState.SyntaxError, "missing expression at or near \";\"")
                : new SqlException(
                    definition is { Kind: ObjectKind.Procedure, Oid: not 0 } ? SqlState.SyntaxError : SqlState.DatatypeMismatch,
                    $"RETURN {(instruction.IsNext ? "NEXT " : "")}cannot have a parameter in {takesNone}");
        }
    }
}
