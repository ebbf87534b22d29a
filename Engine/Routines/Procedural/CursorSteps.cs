using Granary.Engine.Commands;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>The query that a cursor variable was declared with, and the variables that take its arguments.</summary>
internal sealed record BoundCursor(EmbeddedStatement Query, Variable[] Parameters, bool? Scroll);

/// <summary>OPEN, FETCH, MOVE and CLOSE. A cursor variable holds the name of one of the session's portals.</summary>
internal static class CursorSteps
{
    public static Step Compile(Place place, OpenInstruction open)
    {
        var variable = CursorOf(place, open.Cursor);
        if (variable.Cursor is null == open.Source is null)
        {
            throw new SqlException(SqlState.SyntaxError,
                open.Source is null ? "syntax error, expected \"FOR\"" : "syntax error at or near \"FOR\"");
        }

        var source = open.Source is null
            ? Start(place, variable, open.Arguments)
            : SqlSteps.Source(place, open.Source, UpdatableCursors.WithRowIdentities);
        return async call =>
        {
            await OpenAsync(call, variable, source, variable.Cursor?.Scroll ?? open.Scroll);
            return null;
        };
    }

    /// <summary>Opens a cursor for a loop. It moves a row at a time, for WHERE CURRENT OF, and is closed when the loop ends.</summary>
    public static Func<Invocation, ValueTask<StatementResult>> Source(Place place, CursorHead head)
    {
        var variable = CursorOf(place, head.Cursor);
        var source = variable.Cursor is not null ? Start(place, variable, head.Arguments)
            : throw new SqlException(SqlState.SyntaxError, "cursor FOR loop must use a bound cursor variable");
        return async call =>
        {
            var before = call.Slots[variable.Slot];
            var portal = await OpenAsync(call, variable, source, scrolls: false);
            return new StatementResult("FETCH") { Columns = portal.Result!.Columns, Rows = RowsAsync(call, portal.Cursor!, before) };
        };

        async IAsyncEnumerable<Batch> RowsAsync(Invocation call, Cursor cursor, TypedValue before)
        {
            var name = NameIn(call, variable);
            try
            {
                while (await cursor.Fetch(FetchDirection.Forward, 1).ToListAsync() is [var row])
                {
                    yield return row;
                }
            }
            finally
            {
                call.Slots[variable.Slot] = before;
                await call.Session.State<Portals>().CloseAsync(name);
            }
        }
    }

    public static Step Compile(Place place, FetchInstruction fetch)
    {
        var (variable, motion) = (CursorOf(place, fetch.Cursor), fetch.Motion);
        var target = fetch.Targets.Length == 0 ? null
            : motion.MayGiveSeveral ? throw new SqlException(SqlState.FeatureNotSupported, "FETCH statement cannot return multiple rows")
            : RowTarget.Of(fetch.Targets, place.Scope);
        var distance = motion.Expression is null ? null : place.Value(motion.Expression, BuiltinTypes.Integer);
        return async call =>
        {
            var portal = call.Session.State<Portals>().Get(NameIn(call, variable), "cursor");
            var count = distance is null ? motion.Count
                : (int?)await distance(call)
                    ?? throw new SqlException(SqlState.NullValueNotAllowed, "relative or absolute cursor position is null");
            var (last, moved) = ((Batch?)null, 0L);
            await foreach (var batch in portal.Cursor?.Fetch(motion.Direction, count)
                ?? throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "portal cannot be run"))
            {
                (last, moved) = (batch, moved + batch.Count);
            }

            await (target?.AssignAsync(call, portal.Result!.Columns!, last, 0) ?? default);
            place.Routine.SetFound(call, (call.RowCount = moved) > 0);
            return null;
        };
    }

    public static Step Compile(Place place, CloseInstruction close)
    {
        var variable = CursorOf(place, close.Cursor);
        return async call =>
        {
            var (portals, name) = (call.Session.State<Portals>(), NameIn(call, variable));
            portals.Get(name, "cursor");
            await portals.CloseAsync(name);
            return null;
        };
    }

    private static Variable CursorOf(Place place, Destination cursor) => place.Scope.Find(cursor.Names) switch
    {
        null => throw new SqlException(SqlState.SyntaxError, $"\"{cursor.Names[^1]}\" is not a known variable"),
        var (variable, _) when variable.Type == BuiltinTypes.RefCursor => variable,
        _ => throw new SqlException(SqlState.DatatypeMismatch, $"variable \"{cursor.Names[^1]}\" must be of type cursor or refcursor"),
    };

    private static string NameIn(Invocation call, Variable cursor) => call.Slots[cursor.Slot].Value?.ToString()
        ?? throw new SqlException(SqlState.NullValueNotAllowed, $"cursor variable \"{cursor.Name}\" is null");

    private static async ValueTask<Portal> OpenAsync(
        Invocation call, Variable variable, Func<Invocation, ValueTask<StatementResult>> source, bool? scrolls)
    {
        var name = call.Slots[variable.Slot].Value?.ToString() ?? (variable.IsConstant
            ? throw new SqlException(SqlState.ErrorInAssignment, $"variable \"{variable.Name}\" is declared CONSTANT")
            : call.Stack.NewPortalName());
        if (call.Session.State<Portals>().All.ContainsKey(name))
        {
            throw new SqlException(SqlState.DuplicateCursor, $"cursor \"{name}\" already in use");
        }

        var result = await source(call);
        SqlSteps.ColumnsOf(result);
        call.Slots[variable.Slot].Value = Bytes.From(name);
        return UpdatableCursors.Open(
            call.Session, name, new Portal(new PreparedStatement(null, []), ParameterValues.None), result, scrolls);
    }

    private static Func<Invocation, ValueTask<StatementResult>> Start(Place place, Variable variable, CursorArgument[] arguments)
    {
        var (query, parameters, _) = variable.Cursor!;
        SqlException Fault(string message) => new(SqlState.SyntaxError, $"{message} cursor \"{variable.Name}\"");
        if (arguments.Length != parameters.Length)
        {
            throw Fault($"{(arguments.Length < parameters.Length ? "not enough" : "too many")} arguments for");
        }

        Variable[] assigned =
        [
            .. arguments.Select((argument, i) => argument.Name is null ? parameters[i]
                : Array.Find(parameters, parameter => parameter.Name == argument.Name)
                    ?? throw Fault($"no argument is named \"{argument.Name}\" in")),
        ];
        var steps = assigned.Distinct().Count() < assigned.Length ? throw Fault("a value is specified more than once for a parameter of")
            : assigned.Zip(arguments, (parameter, argument) => BlockSteps.Assign(new Assignable(parameter), place.Value(argument.Value)))
                .ToArray();
        return async call =>
        {
            foreach (var step in steps)
            {
                await step(call);
            }

            return await query.StartAsync(call);
        };
    }
}
