using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;

namespace Granary.Gateway.Sessions;

/// <summary>
/// The settings that every statement needs, in the form in which it needs them. It is made anew when any setting changes.
/// </summary>
internal sealed class SessionProfile(SessionSettings settings)
{
    private readonly int _leastSeverity = RankOf(settings.Get(ClientSettings.MinMessages));

    public long Changes { get; } = settings.Changes;

    public FormatSettings Format { get; } = LocaleSettings.FormatOf(settings);

    public string[] SearchPath { get; } = Sql.Identifiers.Split(settings.Get(ClientSettings.SearchPath), ',')!;

    public TextEncoding Encoding { get; } = TextEncoding.Find(settings.Get(ClientSettings.Encoding))!;

    public bool StandardStrings { get; } = settings.Get(ClientSettings.StandardStrings);

    public string ApplicationName { get; } = settings.Get(ClientSettings.ApplicationName);

    public string SessionUser { get; } = settings.Get(ClientSettings.SessionAuthorization);

    public string Role { get; } = settings.Get(ClientSettings.Role);

    public IsolationLevel DefaultIsolation { get; } = TransactionSettings.LevelOf(settings.Get(TransactionSettings.DefaultIsolation));

    public bool CommitsSynchronously { get; } = settings.Get(TransactionSettings.SynchronousCommit) != "off";

    public TimeSpan? StatementTimeout { get; } = Limit(settings.Get(TransactionSettings.StatementTimeout));

    public TimeSpan? LockTimeout { get; } = Limit(settings.Get(TransactionSettings.LockTimeout));

    public TimeSpan? IdleInTransactionTimeout { get; } = Limit(settings.Get(TransactionSettings.IdleInTransactionTimeout));

    public TimeSpan? IdleSessionTimeout { get; } = Limit(settings.Get(TransactionSettings.IdleSessionTimeout));

    /// <summary>The least time of a statement that is logged.</summary>
    public TimeSpan? SlowStatement { get; } =
        settings.Get(ServerSettings.SlowStatement) is >= 0 and var milliseconds ? TimeSpan.FromMilliseconds(milliseconds) : null;

    public bool Wants(string severity) => severity == "INFO" || RankOf(severity.ToLowerInvariant()) >= _leastSeverity;

    private static int RankOf(string severity) => ClientSettings.MinMessages.Choices.TakeWhile(choice => choice != severity).Count();

    private static TimeSpan? Limit(long milliseconds) => milliseconds == 0 ? null : TimeSpan.FromMilliseconds(milliseconds);
}
