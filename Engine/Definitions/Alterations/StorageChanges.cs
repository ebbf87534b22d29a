using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Changes a locked table's options, engine and placement. The last two reach all its partitions, and copy their rows.</summary>
internal sealed class StorageChanges(ISession session, TableDef table)
{
    public static bool MayRewrite(TableClauses clauses) =>
        clauses.Using is not null || TablePlacement.IsNamedIn(clauses)
            || TableOptions.Mentions(clauses, "engine", "appendonly", "appendoptimized", "mars3options", "uniquemode", "order_by");

    public async ValueTask ApplyAsync(TableClauses clauses, bool reset = false, bool cascade = false)
    {
        await (MayRewrite(clauses) ? TablePlacement.PinShardsAsync(session) : default);
        TableDef[] before = cascade || MayRewrite(clauses) ? [.. session.Catalog.TreeOf(table)] : [table];
        foreach (var member in before)
        {
            var changed = session.Put(member.Oid == table.Oid
                ? await TableOptions.ApplyAsync(session, member, clauses, reset)
                : await ApplyToPartitionAsync(member, clauses, reset));
            if (TableOptions.BucketsOf(changed) != TableOptions.BucketsOf(member)
                && !session.Settings.Get(StorageSettings.AllowAlterRewrite))
            {
                throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "changing nbuckets rewrites the table")
                {
                    Hint = "Set mars3.allow_alter_rewrite to allow that.",
                };
            }

            if (session.Catalog.Find<TableDef>(member.ParentOid) is { } parent)
            {
                UniqueMode.CheckPartition(session, changed, parent);
            }

            if (member.Tiering is { } old && changed.Tiering?.TablespaceOid != old.TablespaceOid && !Moves(member))
            {
                await RequireHotAsync(member);
            }
        }

        await TableMoves.CopyAsync(session, Array.FindAll(before, Moves));
    }

    private bool Moves(TableDef old) => session.Table(old.Oid) is var now
        && (now.Layout.Engine != old.Layout.Engine || now.Buckets() != old.Buckets() || UniqueMode.HasNewKey(old, now)
            || !TablePlacement.AreAlike(now.Distribution, old.Distribution));

    /// <summary>A change of tiering gives a partition its parent's whole policy, unless its engine keeps it hot.</summary>
    private async ValueTask<TableDef> ApplyToPartitionAsync(TableDef partition, TableClauses clauses, bool reset)
    {
        static bool IsTiering(string option) => TieringOptions.OptionNames.Contains(option, StringComparer.OrdinalIgnoreCase);
        if (TableOptions.Mentions(clauses, TieringOptions.OptionNames))
        {
            var policy = TableOptions.Of(session, session.Table(table.Oid)).Where(option =>
                partition.Layout.IsColumnar && IsTiering(option.Name));
            var kept = partition.Options.Where(option => !IsTiering(option.Name));
            partition = partition with { Options = [.. kept, .. policy], Tiering = null };
        }

        return await TableOptions.ApplyAsync(
            session, partition, clauses with { Options = [.. clauses.Options.Where(option => !IsTiering(option.Name))] }, reset);
    }

    /// <summary>Only a table's policy says that it uses a tablespace, so that must stay while runs are there.</summary>
    private async ValueTask RequireHotAsync(TableDef old)
    {
        await session.LockTreeAsync(old, LockMode.AccessExclusive);
        if (old.Partitioning is null && Array.Exists(await session.Database.ListRunsAsync([old]), run => run.ObjectKey is not null))
        {
            throw new SqlException(
                SqlState.ObjectNotInPrerequisiteState, $"cannot change ttl_space of table \"{old.Name}\" because it has cold runs")
            {
                Hint = "Bring them back with matrixts_internal.mars3_recall first.",
            };
        }
    }
}
