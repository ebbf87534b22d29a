using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Execution;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class TruncateCommand : ActionCommand<Truncate>
{
    protected override CommandTraits Traits(Truncate statement) => new("TRUNCATE TABLE");

    protected override async ValueTask ExecuteAsync(Truncate statement, ISession session)
    {
        var oids = new List<int>();
        void Add(TableDef table) => oids.AddRange([.. session.Catalog.TreeOf(table).Select(member => member.Oid).Except(oids)]);
        foreach (var named in statement.Tables)
        {
            var table = await session.LockTableAsync(named.Name, LockMode.AccessExclusive, Privileges.Truncate);
            Add(named.Only && table.Partitioning is not null
                ? throw new SqlException(SqlState.WrongObjectType, "cannot truncate only a partitioned table")
                : table);
        }

        for (var next = 0; next < oids.Count; next++)
        {
            var table = session.Table(oids[next]);
            while (ReferrersOf(session.Catalog, table).FirstOrDefault(child => !oids.Contains(child.Oid)) is { } child)
            {
                session.Require(Privileges.Truncate, statement.Cascade ? child : throw Referenced(table, child));
                await session.LockTreeAsync(child, LockMode.AccessExclusive);
                if (session.Catalog.Find<TableDef>(child.Oid) is { } locked)
                {
                    session.Notice("NOTICE", SqlState.SuccessfulCompletion, $"truncate cascades to table \"{locked.Name}\"");
                    Add(locked);
                }
            }
        }

        var context = new RunContext(session, default, []);
        var triggers = oids.Select(session.Table)
            .Select(table => new TriggerRun(context, table, StoredTriggers.Around(session.Catalog, table), [TriggerEvents.Truncate], []))
            .ToArray();
        foreach (var run in triggers)
        {
            await run.BeforeStatementAsync();
            await run.AfterStatementAsync();
        }

        foreach (var table in oids.Select(session.Table))
        {
            session.RequireSettled(table, "TRUNCATE");
            if (table.Partitioning is null)
            {
                await TableRewrite.EmptyAsync(session, table);
            }

            foreach (var sequence in statement.RestartIdentity ? await Sequences.LockOwnedByAsync(session, table) : [])
            {
                session.RequireOwner(sequence);
                await Sequences.AlterAsync(session, sequence, new SequenceOptions(null, [new Option("restart", null)]));
            }
        }

        await TimeSeries.ContinuousViews.RecountAsync(session, oids.Select(session.Table).Where(table => table.Partitioning is null));
        await context.FinishStatementAsync();
    }

    private static IEnumerable<TableDef> ReferrersOf(Catalog catalog, TableDef table) =>
        catalog.AncestorsOf(table).Append(table).SelectMany(catalog.ReferrersOf);

    private static SqlException Referenced(TableDef table, TableDef child) =>
        new(SqlState.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint")
        {
            Detail = $"Table \"{child.Name}\" references \"{table.Name}\".",
            Hint = $"Truncate table \"{child.Name}\" at the same time, or use TRUNCATE ... CASCADE.",
        };
}
