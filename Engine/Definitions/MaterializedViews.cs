using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Execution;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>A materialized view is a table that keeps its query, and that only REFRESH writes to.</summary>
internal sealed class RefreshCommand : ActionCommand<RefreshMaterializedView>
{
    public static async ValueTask<StatementResult> CreateAsync(CreateTableAs statement, ISession session)
    {
        var (found, sources) = await CreateViewCommand.DescribeAsync((Query)statement.Source, session);
        var refusal = statement.Columns.Count > found.Length
            ? new SqlException(SqlState.SyntaxError, "too many column names were specified")
            : sources.Any(source => Names.FindRelation(session, source.Oid)!.IsTemporary) || statement.Persistence != Persistence.Permanent
                ? new SqlException(SqlState.FeatureNotSupported,
                    "materialized views must not be temporary, or use temporary tables or views")
                : null;
        ColumnDef[] columns = refusal is null
            ? [.. found.Select((column, i) => column with { Name = statement.Columns.ElementAtOrDefault(i) ?? column.Name })]
            : throw refusal;
        var definition = new CreateTable(statement.Name, statement.Persistence, statement.IfNotExists, [], statement.Clauses);
        if (await new TableBuilder(session, definition).CreateAsync(columns) is not { } table)
        {
            return new StatementResult("CREATE MATERIALIZED VIEW");
        }

        var view = new ViewDef
        {
            Oid = table.Oid,
            Name = table.Name,
            SchemaOid = table.SchemaOid,
            Columns = columns,
            Query = statement.Source.Text,
            Sources = sources,
        };
        view = ExpressionBinding.WithNames(session, view);
        table = session.Put(table with { Materializes = view, IsUnpopulated = !statement.WithData });
        return statement.WithData
            ? new StatementResult("SELECT", await FillAsync(session, table))
            : new StatementResult("CREATE MATERIALIZED VIEW");
    }

    protected override CommandTraits Traits(RefreshMaterializedView statement) => new("REFRESH MATERIALIZED VIEW");

    protected override async ValueTask ExecuteAsync(RefreshMaterializedView statement, ISession session)
    {
        var found = await session.LockOwnedAsync(statement.Name, statement.Concurrently ? LockMode.Exclusive : LockMode.AccessExclusive);
        var table = found is TableDef { Materializes: not null } view
            ? view
            : throw new SqlException(SqlState.FeatureNotSupported, $"\"{found.Name}\" is not a materialized view");
        if (!statement.Concurrently)
        {
            table = await TableRewrite.EmptyAsync(session, table with { IsUnpopulated = !statement.WithData });
        }
        else if (table.IsUnpopulated || !statement.WithData)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "CONCURRENTLY needs a populated view, and cannot leave it without data");
        }
        else
        {
            // Deleted in place, so that readers keep the old rows until the commit.
            var context = new BindContext(session);
            var (scan, entry) = new RelationBinder(context).Scan(table, table.Name);
            await RunAsync(context, new Plans.Modify(scan, table, [new(Plans.WriteKind.Delete, null, [])]) { Target = entry.Rows })
                .CountAsync();
        }

        _ = statement.WithData ? await FillAsync(session, table) : 0;
    }

    private static async ValueTask<long> FillAsync(ISession session, TableDef table)
    {
        using var owner = Impersonation.OfOwner(session, table);
        var context = new BindContext(session);
        var bound = new RelationBinder(context).InView(table.Materializes!, query => new QueryBinder(context).Bind(query, outer: null));
        var loader = await TableLoader.OpenAsync(session, table, [.. table.LiveOrdinals()], where: null);
        await foreach (var rows in RunAsync(context, bound.Plan))
        {
            await loader.AddAsync(rows);
        }

        return await loader.FinishAsync();
    }

    private static async IAsyncEnumerable<Batch> RunAsync(BindContext context, Plans.PlanNode bound)
    {
        await context.Session.PinRelationsAsync(context.Locks.Keys);
        var plan = await QueryPlan.CreateAsync(context, bound, new QueryShape(null, [], "SELECT", Writes: true));
        await foreach (var rows in plan.Run(
            new RunContext(context.Session, await context.Session.Transaction.SnapshotAsync(latest: true), [])))
        {
            yield return rows;
        }
    }
}
