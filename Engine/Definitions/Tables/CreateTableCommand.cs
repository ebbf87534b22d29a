using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateTableCommand : ActionCommand<CreateTable>
{
    protected override CommandTraits Traits(CreateTable statement) => new("CREATE TABLE");

    protected override async ValueTask ExecuteAsync(CreateTable statement, ISession session) =>
        await new TableBuilder(session, statement).CreateAsync([]);
}

/// <summary>CREATE TABLE AS and SELECT INTO.</summary>
internal sealed class CreateTableAsCommand : Command<CreateTableAs>
{
    protected override CommandTraits Traits(CreateTableAs statement) =>
        new("CREATE TABLE AS") { Body = statement.Source is Query ? statement.Source : null };

    protected override async ValueTask<StatementResult> RunAsync(CreateTableAs statement, ISession session, ParameterValues parameters)
    {
        if (statement.Materialized)
        {
            return await RefreshCommand.CreateAsync(statement, session);
        }

        var source = await session.RunAsync(statement.Source, parameters);
        var given = source.Columns ?? throw new SqlException(SqlState.WrongObjectType, "prepared statement is not a SELECT");
        if (statement.Columns.Count > given.Length)
        {
            throw new SqlException(SqlState.SyntaxError, "too many column names were specified");
        }

        ColumnDef[] columns = [.. given.Select((column, i) =>
            new ColumnDef(statement.Columns.ElementAtOrDefault(i) ?? column.Name, column.Type, column.Modifier))];
        await session.PinRelationsAsync(columns.SelectMany(column => RelationDependencies.RelationsIn(column.Type)));
        var definition = new CreateTable(statement.Name, statement.Persistence, statement.IfNotExists, [], statement.Clauses);
        if (await new TableBuilder(session, definition).CreateAsync(columns) is not { } table || !statement.WithData)
        {
            return new StatementResult(Traits(statement).Tag);
        }

        var loader = await TableLoader.OpenAsync(session, table, [.. table.LiveOrdinals()], where: null);
        await foreach (var rows in source.Rows)
        {
            await loader.AddAsync(rows);
        }

        return new StatementResult("SELECT", await loader.FinishAsync());
    }
}
