using Granary.Engine.Routines;
using Granary.Engine.Settings;

namespace Granary.Engine.Sessions;

/// <summary>What statements demand of the transaction that they run in.</summary>
public static class SessionRules
{
    public static void RequireWritable(this ISession session, string action)
    {
        if (session.Settings.Get(TransactionSettings.ReadOnly))
        {
            throw new SqlException(SqlState.ReadOnlySqlTransaction, $"cannot execute {action} in a read-only transaction");
        }
    }

    /// <summary>Whether the transaction ends with the running statement: it is neither in a block nor in a routine.</summary>
    public static bool IsStatementAlone(this ISession session) => !session.IsInTransactionBlock && session.State<CallStack>().Calls is [];

    public static SqlException NeedsBlock(string action) =>
        new(SqlState.NoActiveSqlTransaction, $"{action} can only be used in transaction blocks");

    public static void WarnOutsideBlock(this ISession session, string action)
    {
        if (session.IsStatementAlone())
        {
            session.Notice("WARNING", SqlState.NoActiveSqlTransaction, NeedsBlock(action).Message);
        }
    }
}
