using System.Text.RegularExpressions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>RAISE, ASSERT and GET DIAGNOSTICS.</summary>
internal static partial class ErrorSteps
{
    private static readonly Dictionary<string, Func<SqlException, string?>> StackedItems = new()
    {
        ["returned_sqlstate"] = error => error.State,
        ["message_text"] = error => error.Message,
        ["pg_exception_detail"] = error => error.Detail,
        ["pg_exception_hint"] = error => error.Hint,
        ["pg_exception_context"] = error => error.Context,
        ["column_name"] = error => error.Column,
        ["constraint_name"] = error => error.Constraint,
        ["table_name"] = error => error.Table,
        ["schema_name"] = error => error.Schema,
        ["pg_datatype_name"] = error => error.DataType,
    };

    public static Step Compile(Place place, RaiseInstruction raise)
    {
        if (raise is { Condition: null, Format: null, Options: [] })
        {
            return raise.Level is not null ? throw new SqlException(SqlState.SyntaxError, "syntax error at or near \";\"")
                : call => throw call.Handled ?? OutsideHandler("RAISE without parameters");
        }

        var expected = Placeholder().Matches(raise.Format ?? "").Count(match => match.Length == 1);
        if (expected != raise.Arguments.Length)
        {
            throw new SqlException(SqlState.SyntaxError,
                $"too {(expected > raise.Arguments.Length ? "few" : "many")} parameters specified for RAISE");
        }

        var state = raise.Condition is null ? null : ErrorConditions.StateOf(raise.Condition);
        var arguments = Array.ConvertAll(raise.Arguments, place.Value);
        var options = Array.ConvertAll(raise.Options, option => (option.Name, place.Value(option.Value)));
        return async call =>
        {
            var (given, printed) = (new Dictionary<string, string>(), new Queue<string>());
            foreach (var argument in arguments)
            {
                printed.Enqueue((await argument.EvaluateAsync(call)).Print(call.Session) ?? "<NULL>");
            }

            Add(given, "errcode", state);
            var message = raise.Format is null
                ? null
                : Placeholder().Replace(raise.Format, match => match.Length == 1 ? printed.Dequeue() : "%");
            Add(given, "message", message);
            foreach (var (name, value) in options)
            {
                Add(given, name, (await value.EvaluateAsync(call)).Print(call.Session)
                    ?? throw new SqlException(SqlState.NullValueNotAllowed, "RAISE statement option cannot be null"));
            }

            Report(call.Session, raise, given);
            return null;
        };
    }

    public static Step Compile(Place place, AssertInstruction assert)
    {
        var (condition, message) = (place.Condition(assert.Condition), assert.Message is null ? null : place.Value(assert.Message));
        return async call =>
        {
            if (!call.Session.Settings.Get(RoutineSettings.CheckAsserts) || await condition(call) is true)
            {
                return null;
            }

            var text = message is null ? null : (await message.EvaluateAsync(call)).Print(call.Session);
            throw new SqlException(SqlState.AssertFailure, text ?? "assertion failed");
        };
    }

    public static Step Compile(Place place, DiagnosticsInstruction diagnostics)
    {
        Func<Invocation, TypedValue> Reader(string name) => (name, diagnostics.IsStacked) switch
        {
            ("row_count", false) => call => new TypedValue(call.RowCount, BuiltinTypes.BigInt),
            ("pg_context", _) => call =>
                TypedValue.Of(string.Join('\n', call.Stack.Calls.Select(each => each.Routine.Locate(each)).Reverse())),
            (_, true) when StackedItems.TryGetValue(name, out var read) =>
                call => TypedValue.Of(read(call.Handled ?? throw OutsideHandler("GET STACKED DIAGNOSTICS")) ?? ""),
            _ => throw new SqlException(
                SqlState.SyntaxError,
                $"diagnostics item {name.ToUpperInvariant()} is not allowed in "
                    + $"GET {(diagnostics.IsStacked ? "STACKED" : "CURRENT")} DIAGNOSTICS"),
        };
        var items = Array.ConvertAll(diagnostics.Items, item => Assignable.Of(item.Target, place.Scope) is { IsRow: false } target
            ? (target, Reader(item.Name))
            : throw new SqlException(SqlState.SyntaxError, $"\"{item.Target.Names[^1]}\" is not a scalar variable"));
        return async call =>
        {
            foreach (var (target, read) in items)
            {
                await target.AssignAsync(call, read(call));
            }

            return null;
        };
    }

    [GeneratedRegex("%%?")]
    private static partial Regex Placeholder();

    private static SqlException OutsideHandler(string what) =>
        new(SqlState.StackedDiagnosticsAccessedWithoutActiveHandler, $"{what} cannot be used outside an exception handler");

    private static void Add(Dictionary<string, string> options, string name, string? value)
    {
        if (value is not null && !options.TryAdd(name, value))
        {
            throw new SqlException(SqlState.SyntaxError, $"RAISE option already specified: {name.ToUpperInvariant()}");
        }
    }

    private static void Report(ISession session, RaiseInstruction raise, Dictionary<string, string> options)
    {
        var (code, level) = (options.GetValueOrDefault("errcode"), raise.Level ?? "exception");
        var state = code is not null ? ErrorConditions.StateOf(new ErrorCondition(code, ErrorConditions.IsCode(code)))
            : level == "exception" ? SqlState.RaiseException
            : level == "warning" ? SqlState.Warning
            : SqlState.SuccessfulCompletion;
        var error = new SqlException(state, options.GetValueOrDefault("message") ?? raise.Condition?.Text ?? code ?? state)
        {
            Detail = options.GetValueOrDefault("detail"),
            Hint = options.GetValueOrDefault("hint"),
            Column = options.GetValueOrDefault("column"),
            Constraint = options.GetValueOrDefault("constraint"),
            Table = options.GetValueOrDefault("table"),
            Schema = options.GetValueOrDefault("schema"),
            DataType = options.GetValueOrDefault("datatype"),
        };
        session.Notice(level == "exception" ? throw error : level.ToUpperInvariant(), state, error.Message, error.Detail, error.Hint);
    }
}
