using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Queries;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Settings;
using Granary.Sql;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>The instructions that run SQL.</summary>
internal static class SqlSteps
{
    private static readonly Setting[] ChainedModes =
        [TransactionSettings.Isolation, TransactionSettings.ReadOnly, TransactionSettings.Deferrable];

    /// <summary>Starts a statement, or the last of those in a computed text.</summary>
    public static Func<Invocation, ValueTask<StatementResult>> Source(
        Place place, RowSupply source, Func<Statement, Statement>? adapt = null)
    {
        adapt ??= statement => statement;
        if (source is FixedStatement(var written))
        {
            place.Routine.MayEndTransaction |= written is DoBlock;
            var statement = new EmbeddedStatement(adapt(written), place.Scope);
            return call => statement.StartAsync(call);
        }

        var (textSyntax, argumentSyntax) = (DynamicStatement)source;
        var (text, arguments) = (place.Value(textSyntax, BuiltinTypes.Text), Array.ConvertAll(argumentSyntax, place.Value));
        return async call =>
        {
            var statements = SqlParser.Parse(
                (await text(call))?.ToString()
                    ?? throw new SqlException(SqlState.NullValueNotAllowed, "query string argument of EXECUTE is null"));
            var scope = new VariableScope(new VariableSet(VariableConflict.Error) { Relations = place.Scope.All.Relations });
            var values = new TypedValue[arguments.Length];
            for (var i = 0; i < values.Length; i++)
            {
                values[i] = await arguments[i].EvaluateAsync(call);
                scope = scope.With(scope.All.Add($"${i + 1}", values[i].Type));
            }

            var result = new StatementResult("");
            foreach (var statement in statements)
            {
                await result.FinishAsync();
                result = await new EmbeddedStatement(adapt(statement), scope).StartAsync(call, values);
            }

            return result;
        };
    }

    public static ResultColumn[] ColumnsOf(StatementResult result) =>
        result.Columns ?? throw new SqlException(SqlState.InvalidCursorDefinition, $"cannot open {result.Command} query as cursor");

    public static Step Compile(Place place, SqlInstruction instruction)
    {
        var (source, isDynamic) = (Source(place, instruction.Source, RefuseSelectInto), instruction.Source is DynamicStatement);
        var target = instruction.Into is null ? null : RowTarget.Of(instruction.Into.Targets, place.Scope);
        var (isStrict, writes) = (instruction.Into?.IsStrict == true, instruction.Source is FixedStatement(Modification));
        var setsFound = instruction.Source is FixedStatement(Query or Modification);
        return async call =>
        {
            var mayCommit = call.MayCommit;
            call.MayCommit &= !isDynamic;
            var result = await source(call);
            if (target is not null)
            {
                await SelectIntoAsync(call, result, target, isStrict, takesOne: isStrict || writes);
            }
            else
            {
                await (result.Columns is null || isDynamic ? result.FinishAsync() : throw NoDestination(result));
                call.RowCount = result.Count ?? 0;
            }

            call.MayCommit = mayCommit;
            if (setsFound)
            {
                place.Routine.SetFound(call, call.RowCount > 0);
            }

            return null;
        };
    }

    public static Step Compile(Place place, PerformInstruction perform)
    {
        var statement = new EmbeddedStatement(perform.Query, place.Scope);
        return async call =>
        {
            var result = await statement.StartAsync(call);
            await result.FinishAsync();
            place.Routine.SetFound(call, (call.RowCount = result.Count ?? 0) > 0);
            return null;
        };
    }

    public static Step Compile(Place place, CallInstruction instruction)
    {
        place.Routine.MayEndTransaction = true;
        var statement = new EmbeddedStatement(instruction.Call, place.Scope);
        Assignable Output(Expression? argument) =>
            ((argument as ColumnReference)?.Names ?? (argument is ParameterReference parameter ? [$"${parameter.Number}"] : null))
                is { } names
            && place.Scope.Find(names)?.Length == names.Count
                ? Assignable.Of(new Destination(names, []), place.Scope)
                : throw new SqlException(SqlState.SyntaxError,
                    "procedure parameter is an output parameter but corresponding argument is not writable");
        return async call =>
        {
            var result = await statement.StartAsync(call);
            var target = new RowTarget(Array.ConvertAll(statement.Outputs, Output));
            await foreach (var batch in result.Rows)
            {
                await target.AssignEachAsync(
                    call, [.. result.Columns!.Select((column, i) => new TypedValue(batch.Columns[i].GetValue(0), column.Type))]);
            }

            return null;
        };
    }

    public static Step Compile(Place place, EndTransactionInstruction end)
    {
        place.Routine.MayEndTransaction = true;
        return async call =>
        {
            var settings = call.Session.Settings;
            var modes = end.Chain ? Array.ConvertAll(ChainedModes, settings.ValueOf) : [];
            await (call.MayCommit
                ? call.Session.RestartTransactionAsync(end.Commit)
                : throw new SqlException(SqlState.InvalidTransactionTermination, "invalid transaction termination"));
            for (var i = 0; i < modes.Length; i++)
            {
                settings.Set(ChainedModes[i], ChainedModes[i].Print(modes[i]), SettingScope.Transaction);
            }

            return null;
        };
    }

    private static Statement RefuseSelectInto(Statement statement) =>
        statement is CreateTableAs && !statement.Text.StartsWith("create", StringComparison.OrdinalIgnoreCase)
            ? throw new SqlException(SqlState.FeatureNotSupported, "EXECUTE of SELECT ... INTO is not implemented")
            : statement;

    private static SqlException NoDestination(StatementResult result) =>
        new(SqlState.SyntaxError, "query has no destination for result data")
        {
            Hint = result.Command == "SELECT" ? "If you want to discard the results of a SELECT, use PERFORM instead." : null,
        };

    private static async ValueTask SelectIntoAsync(Invocation call, StatementResult result, RowTarget target, bool isStrict, bool takesOne)
    {
        var columns = result.Columns ?? throw new SqlException(SqlState.SyntaxError, "INTO used with a command that cannot return data");
        var (first, count, counts) = ((Batch?)null, 0L, takesOne || ExtraCheck.TooManyRows.IsOn(call.Session));
        await foreach (var batch in result.Rows.Where(batch => batch.Count > 0))
        {
            (first, count) = (first ?? batch, count + batch.Count);
            if (result.CanPause && (!counts || count > 1))
            {
                break;
            }
        }

        if (count == 0 ? isStrict : count > 1 && takesOne)
        {
            throw count == 0
                ? new SqlException(SqlState.NoDataFound, "query returned no rows")
                : new SqlException(SqlState.TooManyRows, "query returned more than one row")
                {
                    Hint = "Make sure the query returns a single row, or use LIMIT 1.",
                };
        }

        if (count > 1)
        {
            ExtraCheck.TooManyRows.Report(call.Session, "query returned more than one row");
        }

        call.RowCount = Math.Min(count, 1);
        await target.AssignAsync(call, columns, first, 0);
    }
}
