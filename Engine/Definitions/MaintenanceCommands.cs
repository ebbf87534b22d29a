using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Statistics;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>VACUUM and ANALYZE.</summary>
internal sealed class VacuumCommand : ActionCommand<Vacuum>
{
    private static readonly string[] AnalyzeOptions = ["verbose", "skip_locked"];

    private static readonly string[] VacuumOptions =
        [.. AnalyzeOptions, "full", "freeze", "analyze", "disable_page_skipping", "index_cleanup", "process_toast", "truncate", "parallel"];

    protected override CommandTraits Traits(Vacuum statement) =>
        new(statement.IsVacuum ? "VACUUM" : "ANALYZE") { Writes = false, StandsAloneAs = statement.IsVacuum ? "VACUUM" : null };

    protected override async ValueTask ExecuteAsync(Vacuum statement, ISession session)
    {
        if (statement.Options.FirstOrDefault(option =>
            !(statement.IsVacuum ? VacuumOptions : AnalyzeOptions).Contains(option.Name)) is { } unknown)
        {
            throw new SqlException(SqlState.SyntaxError, $"unrecognized {Traits(statement).Tag} option \"{unknown.Name}\"")
                .At(unknown.Position);
        }

        bool IsOn(string name) =>
            statement.Options.LastOrDefault(option => option.Name == name) is { } given && BooleanSetting.OfOption(name, given.Value);
        if (statement.IsVacuum && !IsOn("analyze") && statement.Tables.Any(target => target.Columns.Count > 0))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "ANALYZE option must be specified when a column list is provided");
        }

        var tables = statement.Tables.Count > 0
            ? statement.Tables.SelectMany(target => Find(target, session)).ToArray()
            : [.. session.Catalog.All<TableDef>().Where(table => table.ParentOid == 0 && MayProcess(session, table))];
        foreach (var found in tables)
        {
            if (await session.LockAsync(found, LockMode.AccessShare) is not { } table)
            {
                continue;
            }

            if (statement.IsVacuum)
            {
                await session.Database.VacuumAsync([.. session.Catalog.LeavesOf(table)], IsOn("full"), session.Cancellation);
            }

            if (!statement.IsVacuum || IsOn("analyze"))
            {
                await Analysis.RunAsync(session, table);
            }

            // VACUUM gives back each table's lock, and its snapshot, before it goes on.
            await (statement.IsVacuum ? session.RestartTransactionAsync(commit: true) : default);
        }
    }

    private static bool MayProcess(ISession session, TableDef table) => session.Owns(table) || session.Owns(session.CurrentDatabase());

    private static TableDef[] Find(VacuumTarget target, ISession session)
    {
        var relation = Names.GetRelation(session, target.Table);
        if (target.Columns.CountBy(relation.GetOwnColumn).FirstOrDefault(named => named.Value > 1) is { Value: > 1, Key: var repeated })
        {
            throw new SqlException(
                SqlState.DuplicateColumn,
                $"column \"{relation.Columns[repeated].Name}\" of relation \"{relation.Name}\" appears more than once");
        }

        if (relation is TableDef table && MayProcess(session, table))
        {
            return [table];
        }

        if (relation is not SystemRelation)
        {
            var reason = relation is TableDef ? "only table or database owner can process it" : "cannot process non-tables";
            session.Notice("WARNING", SqlState.Warning, $"skipping \"{relation.Name}\" --- {reason}");
        }

        return [];
    }
}

internal sealed class CheckpointCommand : ActionCommand<Checkpoint>
{
    protected override CommandTraits Traits(Checkpoint statement) => new("CHECKPOINT") { Writes = false };

    protected override ValueTask ExecuteAsync(Checkpoint statement, ISession session)
    {
        return session.ActsAs(BuiltinRoles.Checkpoint)
            ? session.Database.CheckpointAsync(session.Cancellation)
            : throw Rights.Refusal("must be superuser or have privileges of pg_checkpoint to do CHECKPOINT");
    }
}

internal sealed class LockTableCommand : ActionCommand<LockTable>
{
    protected override CommandTraits Traits(LockTable statement) => new("LOCK TABLE") { Writes = false };

    protected override async ValueTask ExecuteAsync(LockTable statement, ISession session)
    {
        if (session.IsStatementAlone())
        {
            throw SessionRules.NeedsBlock("LOCK TABLE");
        }

        var (locked, mode) = (new HashSet<int>(), Enum.Parse<LockMode>(statement.Mode.ToString()));
        var needed = mode == LockMode.AccessShare ? Privileges.Select
            : Privileges.Update | Privileges.Delete | Privileges.Truncate | (mode == LockMode.RowExclusive ? Privileges.Insert : 0);
        foreach (var table in statement.Tables)
        {
            while (Names.GetRelation(session, table.Name) is var relation && !locked.Contains(relation.Oid))
            {
                await LockAsync(relation is IndexDef or SequenceDef
                    ? throw new SqlException(SqlState.WrongObjectType, $"cannot lock relation \"{relation.Name}\"")
                    : relation, session.AuthorityOf());
            }
        }

        async ValueTask LockAsync(Relation relation, Authority role)
        {
            StackGuard.Check();
            session.Require(needed, relation, role);
            if (locked.Add(relation.Oid))
            {
                await session.LockTreeAsync(relation, mode, !statement.NoWait);
                foreach (var source in session.Catalog.Find<ViewDef>(relation.Oid)?.Sources ?? [])
                {
                    await (Names.FindRelation(session, source.Oid) is { } read ? LockAsync(read, session.ReaderOf(relation)) : default);
                }
            }
        }
    }
}
