using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Settings;

/// <summary>The modes of transactions, and the time that they may take.</summary>
[SettingGroup]
public static class TransactionSettings
{
    private static readonly string[] Levels = ["serializable", "repeatable read", "read committed", "read uncommitted"];

    public static ChoiceSetting DefaultIsolation { get; } =
        new("default_transaction_isolation", "read committed", Levels, "The isolation level of new transactions.") { AffectsPlans = false };

    public static BooleanSetting DefaultReadOnly { get; } =
        new("default_transaction_read_only", false, "Whether new transactions are read-only.") { AffectsPlans = false, IsReported = true };

    public static BooleanSetting DefaultDeferrable { get; } =
        new("default_transaction_deferrable", false, "Whether new transactions are deferrable.") { AffectsPlans = false };

    public static ChoiceSetting Isolation { get; } =
        new("transaction_isolation", "read committed", Levels, "This transaction's isolation level.")
        {
            StartsAs = DefaultIsolation,
            AffectsPlans = false,
            OnSet = ChangeIsolation,
        };

    public static BooleanSetting ReadOnly { get; } = new("transaction_read_only", false, "Whether this transaction is read-only.")
    {
        StartsAs = DefaultReadOnly,
        AffectsPlans = false,
        OnSet = CheckReadOnly,
    };

    public static BooleanSetting Deferrable { get; } = new("transaction_deferrable", false, "Whether this transaction is deferrable.")
    {
        StartsAs = DefaultDeferrable,
        AffectsPlans = false,
        OnSet = (session, _) => CheckUnstarted(session, "SET TRANSACTION [NOT] DEFERRABLE"),
    };

    public static ChoiceSetting SynchronousCommit { get; } =
        new(
            "synchronous_commit",
            "on",
            ["local", "remote_write", "remote_apply", "on", "off"],
            "Whether a commit waits until it is durable.")
        {
            AffectsPlans = false,
        };

    public static IntegerSetting StatementTimeout { get; } = Timeout("statement_timeout", "a statement may run");

    public static IntegerSetting LockTimeout { get; } = Timeout("lock_timeout", "a statement may wait for a lock");

    public static IntegerSetting IdleInTransactionTimeout { get; } =
        Timeout("idle_in_transaction_session_timeout", "a transaction may be idle");

    public static IntegerSetting IdleSessionTimeout { get; } = Timeout("idle_session_timeout", "a session may be idle");

    public static IsolationLevel LevelOf(string name) => name switch
    {
        "serializable" => IsolationLevel.Serializable,
        "repeatable read" => IsolationLevel.RepeatableRead,
        _ => IsolationLevel.ReadCommitted,
    };

    private static IntegerSetting Timeout(string name, string what) =>
        new(name, 0, $"How long {what}; 0 is for ever.") { Unit = SettingUnit.Milliseconds, AffectsPlans = false };

    private static void ChangeIsolation(ISession session, string level)
    {
        if (level != session.Settings.Get(Isolation))
        {
            CheckUnstarted(session, "SET TRANSACTION ISOLATION LEVEL");
            session.Transaction.Isolation = LevelOf(level);
        }
    }

    private static void CheckReadOnly(ISession session, bool readOnly)
    {
        if (!readOnly && session.Settings.Get(ReadOnly) && (session.SavepointDepth > 0 || session.HasQueried))
        {
            throw new SqlException(SqlState.ActiveSqlTransaction, session.SavepointDepth > 0
                ? "cannot set transaction read-write mode inside a read-only transaction"
                : "transaction read-write mode must be set before any query");
        }
    }

    private static void CheckUnstarted(ISession session, string statement)
    {
        if (session.HasQueried || session.SavepointDepth > 0)
        {
            var rule = session.HasQueried ? "must be called before any query" : "must not be called in a subtransaction";
            throw new SqlException(SqlState.ActiveSqlTransaction, $"{statement} {rule}");
        }
    }
}
