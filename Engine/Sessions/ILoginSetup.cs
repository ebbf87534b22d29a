namespace Granary.Engine.Sessions;

/// <summary>The files by which a gateway admits clients.</summary>
public interface ILoginSetup
{
    bool HasCertificate { get; }

    string RulesFile { get; }

    /// <summary>What the file of rules says now, which need not be in force.</summary>
    string ReadRules();

    /// <summary>Puts the files in force, the rules on every gateway. After a mistake in one, all stays as it was.</summary>
    ValueTask ReloadAsync(CancellationToken cancellation);
}
