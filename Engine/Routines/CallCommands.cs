using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Queries;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

internal sealed class CallCommand : Command<CallProcedure>
{
    private const string Tag = "CALL";

    /// <summary>A call is bound and run as a query of the procedure, whose columns are its outputs.</summary>
    public static Query QueryOf(CallProcedure statement) => new Select(
        [new SelectItem(new ColumnReference([], Star: true), null)],
        [new FunctionTable([new TableFunction(statement.Call with { IsProcedure = true }, [])], Lateral: false, WithOrdinality: false,
            RowsFrom: false)],
        null);

    protected override CommandTraits Traits(CallProcedure statement) => new(Tag) { Writes = false, Body = QueryOf(statement) };

    protected override async ValueTask<ResultColumn[]?> ColumnsAsync(CallProcedure statement, ISession session) =>
        Outputs((await new PreparedQuery(QueryOf(statement), []).DescribeAsync(session)).Columns);

    protected override async ValueTask<StatementResult> RunAsync(CallProcedure statement, ISession session, ParameterValues parameters)
    {
        var result = await session.RunAsync(QueryOf(statement), parameters);
        var (rows, columns) = (await result.Rows.ToListAsync(), Outputs(result.Columns));
        return new StatementResult(Tag) { Columns = columns, Rows = (columns is null ? [] : rows).ToAsyncEnumerable() };
    }

    private static ResultColumn[]? Outputs(ResultColumn[]? columns) =>
        columns is [var only] && only.Type == BuiltinTypes.Void ? null : columns;
}

internal sealed class DoCommand : ActionCommand<DoBlock>
{
    protected override CommandTraits Traits(DoBlock statement) => new("DO") { Writes = false };

    protected override ValueTask ExecuteAsync(DoBlock statement, ISession session)
    {
        var block = new RoutineDef
        {
            Oid = 0,
            SchemaOid = 0,
            Name = "inline_code_block",
            Kind = ObjectKind.Procedure,
            Body = statement.Body,
            HasEscapes = !session.Settings.Get(ClientSettings.StandardStrings),
            Language = RoutineOptions.Language(statement.Language ?? RoutineDef.ProceduralLanguage),
        };
        return block.Language == RoutineDef.SqlLanguage
            ? throw new SqlException(SqlState.FeatureNotSupported, "language \"sql\" does not support inline code execution")
            : new Invocation(session, CompiledRoutine.Of(session, block, Signature.Of(session, block, arguments: []), null), default)
                .RunAsync();
    }
}
