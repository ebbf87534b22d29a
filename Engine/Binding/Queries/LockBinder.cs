using Granary.Engine.Plans;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>FOR UPDATE and its weaker forms.</summary>
internal static class LockBinder
{
    /// <summary>The strongest of the clauses that cover a FROM item, for all of that item's tables; null if none does.</summary>
    public static LockingClause? Covering(IEnumerable<LockingClause> clauses, string? alias) =>
        clauses.Where(clause => clause.Tables.Count == 0 || clause.Tables.Any(table => table.Name == alias)).ToArray() is [_, ..] covering
            ? new LockingClause(covering.Max(clause => clause.Strength), [], covering.Max(clause => clause.Wait))
            : null;

    public static RowLock[] Bind(BindContext context, Scope scope, LockingClause[] clauses, string? forbiddenBy)
    {
        if (forbiddenBy is not null)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"FOR UPDATE is not allowed with {forbiddenBy}");
        }

        if (clauses.SelectMany(clause => clause.Tables)
            .FirstOrDefault(table => !scope.Entries.Exists(entry => entry.Alias == table.Name)) is { } missing)
        {
            throw new SqlException(SqlState.UndefinedTable, $"relation \"{missing}\" in FOR UPDATE clause not found in FROM clause")
                .At(missing.Position);
        }

        if (clauses.SelectMany(clause => clause.Tables).Any(table => scope.Entries.Find(entry => entry.Alias == table.Name)!.IsJoin))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "FOR UPDATE cannot be applied to a join");
        }

        var locks = new List<RowLock>();
        foreach (var entry in scope.Entries)
        {
            if (entry.Rows is { } rows && Covering(clauses, entry.Alias) is { } clause)
            {
                context.Lock(rows.Table, LockMode.RowShare);
                context.Writes |= !rows.Table.IsTemporary;
                var wait = clause.Wait switch
                {
                    RowLockWait.NoWait => LockWait.NoWait,
                    RowLockWait.SkipLocked => LockWait.Skip,
                    _ => LockWait.Block,
                };
                locks.Add(entry.IsNullable
                    ? throw new SqlException(SqlState.FeatureNotSupported,
                        "FOR UPDATE cannot be applied to the nullable side of an outer join")
                    : new RowLock(rows, (RowLockMode)clause.Strength, wait));
            }
        }

        return [.. locks];
    }
}
