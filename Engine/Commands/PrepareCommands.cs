using Granary.Engine.Binding;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

internal sealed class PrepareCommand : ActionCommand<Prepare>
{
    protected override CommandTraits Traits(Prepare statement) => new("PREPARE") { Writes = false };

    protected override async ValueTask ExecuteAsync(Prepare statement, ISession session)
    {
        var types = statement.Types.Select(name => Names.ResolveType(session, name).Type);
        var prepared = new PreparedStatement(statement.Body, [.. types.Select(type => type == BuiltinTypes.Unknown ? null : type)])
        {
            Preparation = statement.Text,
        };
        await prepared.AnalyzeAsync(session);
        session.State<PreparedStatements>().Add(statement.Name, prepared);
    }
}

internal sealed class ExecuteCommand : Command<Execute>
{
    /// <summary>The statement that EXECUTE names, and the values of its arguments.</summary>
    public static async ValueTask<(PreparedStatement Statement, ParameterValues Arguments)> ResolveAsync(
        Execute statement, ISession session)
    {
        var prepared = session.State<PreparedStatements>().Get(statement.Name);
        var types = prepared.ParameterTypes;
        if (types.Length > 0 && types.Length != statement.Arguments.Count)
        {
            throw new SqlException(SqlState.SyntaxError, $"wrong number of parameters for prepared statement \"{statement.Name}\"")
            {
                Detail = $"Expected {types.Length} parameters but got {statement.Arguments.Count}.",
            };
        }

        var values = new object?[types.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = await ExpressionBinding.EvaluateAsync(session, statement.Arguments[i], types[i]);
        }

        return (prepared, new ParameterValues(types, values));
    }

    protected override CommandTraits Traits(Execute statement) => new("EXECUTE") { Writes = false };

    protected override ValueTask<ResultColumn[]?> ColumnsAsync(Execute statement, ISession session)
    {
        StackGuard.Check();
        return session.State<PreparedStatements>().All.GetValueOrDefault(statement.Name)?.DescribeAsync(session) ?? default;
    }

    protected override async ValueTask<StatementResult> RunAsync(Execute statement, ISession session, ParameterValues parameters)
    {
        var (prepared, arguments) = await ResolveAsync(statement, session);
        return prepared.Statement is null || prepared.Traits?.StandsAloneAs is not null
            ? throw SqlException.NotSupported("EXECUTE of a statement of this kind")
            : await prepared.StartAsync(session, arguments);
    }
}

internal sealed class DeallocateCommand : ActionCommand<Deallocate>
{
    protected override CommandTraits Traits(Deallocate statement) =>
        new(statement.Name is null ? "DEALLOCATE ALL" : "DEALLOCATE") { Writes = false };

    protected override ValueTask ExecuteAsync(Deallocate statement, ISession session)
    {
        var statements = session.State<PreparedStatements>();
        if (statement.Name is null)
        {
            statements.Clear();
        }
        else
        {
            statements.Get(statement.Name);
            statements.Remove(statement.Name);
        }

        return default;
    }
}
