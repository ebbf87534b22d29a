using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

/// <summary>A session's first and last transactions, which its client does not see.</summary>
internal static class SessionLifetime
{
    /// <summary>For dropping temporary tables, which may have to wait for a lock.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(10);

    /// <summary>Takes the settings that the client gave on connecting, and drops the temporary tables that a crash has left.</summary>
    public static async ValueTask ConfigureAsync(Session session, Login login)
    {
        session.Block.Admit(null);
        SessionDefaults.Apply(session);
        foreach (var (name, value) in login.Settings)
        {
            session.Settings.Set(session.Settings.FindOrDefine(name), value, SettingScope.Connection);
        }

        await TemporaryObjects.SweepAsync(session);
        await session.Block.CommitAsync();
    }

    /// <summary>Rolls back what is open, drops what is temporary, and frees the session's locks whatever else fails.</summary>
    public static async ValueTask CloseAsync(Session session)
    {
        session.Interrupts.StartClosing(ClosingTime);
        session.IsInScript = false;
        await using var database = session.Database;
        await session.Block.RestartAsync(commit: false);
        try
        {
            await session.DiscardAsync(DiscardTarget.All);
            await session.Block.CommitAsync();
        }
        finally
        {
            await session.Block.RollBackAsync();
        }
    }
}
