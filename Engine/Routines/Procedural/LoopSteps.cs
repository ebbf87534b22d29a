using Granary.Engine.Commands;
using Granary.Engine.Routines.Variables;
using Granary.Sql.Procedural;

namespace Granary.Engine.Routines.Procedural;

/// <summary>Loops. Each kind is a sequence of turns, which sets the loop's variables before it gives the next.</summary>
internal static class LoopSteps
{
    private delegate IAsyncEnumerable<bool> Turns(Invocation call);

    public static Step Compile(Place outer, LoopInstruction loop)
    {
        var place = outer.Inside(loop.Label, isLoop: true);
        var own = loop.Head switch
        {
            RangeHead range => place.Scope.All.Add(range.Name, BuiltinTypes.Integer),
            CursorHead cursor => place.Scope.All.Add(cursor.Name, BuiltinTypes.Record),
            _ => null,
        };
        var turns = loop.Head switch
        {
            WhileHead head => While(place.Condition(head.Condition)),
            RangeHead head => Range(place, head, own!),
            RowsHead head => Rows(place, RowTarget.Of(head.Targets, place.Scope), SqlSteps.Source(place, head.Source)),
            CursorHead head => Rows(place, new RowTarget([new Assignable(own!)]), CursorSteps.Source(place, head)),
            _ => Elements(place, (ArrayHead)loop.Head),
        };
        var (body, (_, exit, next, _)) = ((own is null ? place : place.With(own)).Compile(loop.Body), place.Enclosure!);
        return async call =>
        {
            var (jump, found) = ((Jump?)null, false);
            await foreach (var _ in turns(call))
            {
                call.Session.Cancellation.ThrowIfCancellationRequested();
                (jump, found) = (await body(call), true);
                if (jump is not null && jump != next)
                {
                    break;
                }
            }

            if (loop.Head is not WhileHead)
            {
                place.Routine.SetFound(call, found);
            }

            return jump == exit || jump == next ? null : jump;
        };
    }

    private static Turns While(Func<Invocation, ValueTask<object?>> condition)
    {
        return RunAsync;
        async IAsyncEnumerable<bool> RunAsync(Invocation call)
        {
            while (await condition(call) is true)
            {
                yield return true;
            }
        }
    }

    private static Turns Range(Place place, RangeHead head, Variable counter)
    {
        var (from, to) = (place.Value(head.From, BuiltinTypes.Integer), place.Value(head.To, BuiltinTypes.Integer));
        var by = head.Step is null ? null : place.Value(head.Step, BuiltinTypes.Integer);
        return RunAsync;
        static long Required(object? value, string what) =>
            (int?)value ?? throw new SqlException(SqlState.NullValueNotAllowed, $"{what} of FOR loop cannot be null");
        async IAsyncEnumerable<bool> RunAsync(Invocation call)
        {
            var (first, last) = (Required(await from(call), "lower bound"), Required(await to(call), "upper bound"));
            var step = by is null ? 1 : Required(await by(call), "BY value");
            if (step <= 0)
            {
                throw new SqlException(SqlState.InvalidParameterValue, "BY value of FOR loop must be greater than zero");
            }

            for (var value = first; head.IsReverse ? value >= last : value <= last; value += head.IsReverse ? -step : step)
            {
                call.Slots[counter.Slot].Value = (int)value;
                yield return true;
            }
        }
    }

    private static Turns Rows(Place place, RowTarget target, Func<Invocation, ValueTask<StatementResult>> source)
    {
        return RunAsync;
        async IAsyncEnumerable<bool> RunAsync(Invocation call)
        {
            var result = await source(call);
            var (columns, rows, found) = (SqlSteps.ColumnsOf(result), result.Rows, false);

            // Rows that are to outlive their transaction are computed first.
            using var kept = call.MayCommit && place.Routine.MayEndTransaction ? new CollectedRows(call.Session) : null;
            if (kept is not null)
            {
                await foreach (var batch in rows)
                {
                    kept.Add(batch);
                }

                rows = kept.Read().ToAsyncEnumerable();
            }

            await foreach (var batch in rows)
            {
                for (var row = 0; row < batch.Count; row++)
                {
                    await target.AssignAsync(call, columns, batch, row);
                    yield return found = true;
                }
            }

            await (found ? default : target.AssignAsync(call, columns, null, 0));
        }
    }

    private static Turns Elements(Place place, ArrayHead head)
    {
        var (array, targets) = (place.Value(head.Array), Array.ConvertAll(head.Targets, target => Assignable.Of(target, place.Scope)));
        return RunAsync;
        async IAsyncEnumerable<bool> RunAsync(Invocation call)
        {
            var given = await array.EvaluateAsync(call);
            var (dimensions, elements) = Check(given, head.Slice, targets[0].Variable.Type.Base.Element is not null && targets.Length == 1);
            var (shape, type) = (dimensions[^head.Slice..], given.Type.Base);
            var size = head.Slice == 0 ? 1 : ArrayValue.CountOf(shape);
            for (var start = 0; start < elements.Length; start += size)
            {
                var value = head.Slice == 0
                    ? new TypedValue(elements.GetValue(start), type.Element!)
                    : new TypedValue(new ArrayValue(shape, elements.Slice(start, size)).Encode(), type);
                await (targets is [var only] ? only.AssignAsync(call, value)
                    : value.Type.Base is RecordType ? new RowTarget(targets).AssignEachAsync(call, RowValues.FieldsOf(value, call.Session))
                    : throw new SqlException(SqlState.DatatypeMismatch, "cannot assign non-composite value to a row variable"));
                yield return true;
            }
        }
    }

    private static ArrayValue Check(TypedValue given, int slice, bool targetIsArray)
    {
        var array = given.Value is null ? throw new SqlException(SqlState.NullValueNotAllowed, "FOREACH expression must not be null")
            : given.Type.Base.Element is null
                ? throw new SqlException(SqlState.DatatypeMismatch, $"FOREACH expression must yield an array, not type {given.Type}")
            : ArrayValue.Decode((Bytes)given.Value);
        return slice > array.Dimensions.Length
            ? throw new SqlException(SqlState.ArraySubscriptError,
                $"slice dimension ({slice}) is out of the valid range 0..{array.Dimensions.Length}")
            : slice > 0 == targetIsArray ? array
            : throw new SqlException(SqlState.DatatypeMismatch, slice > 0
                ? "FOREACH ... SLICE loop variable must be of an array type"
                : "FOREACH loop variable must not be of an array type");
    }
}
