using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

/// <summary>The statements that take a <see cref="TransactionBlock"/> from one state to another.</summary>
internal static class TransactionStatements
{
    private static readonly Setting[] Modes = [TransactionSettings.Isolation, TransactionSettings.ReadOnly, TransactionSettings.Deferrable];

    /// <summary>Runs BEGIN, and returns its tag.</summary>
    public static string Begin(Session session, BeginTransaction statement)
    {
        if (session.Block.State == BlockState.Explicit)
        {
            session.Notice("WARNING", SqlState.ActiveSqlTransaction, "there is already a transaction in progress");
        }

        foreach (var mode in statement.Modes)
        {
            session.Settings.Set(SettingRegistry.Find(mode.Name)!, mode.Value, SettingScope.Transaction);
        }

        session.Block.State = BlockState.Explicit;
        return statement.IsStart ? "START TRANSACTION" : "BEGIN";
    }

    /// <summary>Runs COMMIT or ROLLBACK, and returns its tag.</summary>
    public static async ValueTask<string> EndAsync(Session session, EndTransaction statement)
    {
        var commits = statement.Commit && session.Block.State != BlockState.Failed;
        var tag = commits ? "COMMIT" : "ROLLBACK";
        if (session.Block.State == BlockState.Implicit)
        {
            if (statement.Chain)
            {
                throw SessionRules.NeedsBlock($"{tag} AND CHAIN");
            }

            session.Notice("WARNING", SqlState.NoActiveSqlTransaction, "there is no transaction in progress");
        }

        var modes = statement.Chain ? Array.ConvertAll(Modes, session.Settings.ValueOf) : null;
        session.Block.State = BlockState.Implicit;
        await (commits ? session.Block.CommitAsync() : session.Block.RollBackAsync());
        if (modes is not null)
        {
            Chain(session, modes);
        }

        return tag;
    }

    /// <summary>Runs SAVEPOINT, RELEASE or ROLLBACK TO, and returns its tag.</summary>
    public static async ValueTask<string> RunAsync(Session session, Savepoint statement)
    {
        if (session.Block.State == BlockState.Implicit)
        {
            throw SessionRules.NeedsBlock(statement.Action switch
            {
                SavepointAction.Define => "SAVEPOINT",
                SavepointAction.Release => "RELEASE SAVEPOINT",
                _ => "ROLLBACK TO SAVEPOINT",
            });
        }

        if (statement.Action == SavepointAction.Define)
        {
            session.Block.Define(statement.Name);
            return "SAVEPOINT";
        }

        var index = session.Block.Find(statement.Name);
        if (statement.Action == SavepointAction.Release)
        {
            await session.Block.ReleaseAsync(index, undoes: false);
            return "RELEASE";
        }

        await session.Block.RollBackToAsync(index);
        session.Block.State = BlockState.Explicit;
        return "ROLLBACK";
    }

    private static void Chain(Session session, object[] modes)
    {
        // A cancel request that came too late for the commit must not make it look failed.
        session.Interrupts.EndStatement();
        session.Block.Start(session.StatementStart);
        foreach (var (mode, value) in Modes.Zip(modes))
        {
            session.Settings.Set(mode, mode.Print(value), SettingScope.Transaction);
        }

        session.Block.State = BlockState.Explicit;
    }
}
