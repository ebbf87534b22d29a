using System.Security.Cryptography;
using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Gateway.Transactions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Logins;

/// <summary>
/// Joins a gateway's files to the cluster. The rules in force are in the cluster's catalog: a reload stores this gateway's file there,
/// and every other gateway writes them to its own, so that a later reload on any of them does not bring old rules back.
/// </summary>
public sealed partial class LoginSetup(IDatabases databases, LoginOptions options, ILogger<LoginSetup> logger) : ILoginSetup
{
    private static readonly LockTag RulesLock = new(LockSpace.Object, DatabaseOid: 0, LoginRulesDef.OnlyOid);

    private readonly Lock _gate = new();
    private volatile ServerCertificate? _certificate = ServerCertificate.Load(options);
    private LoginRulesDef? _followed;

    public bool HasCertificate => _certificate is not null;

    public string RulesFile { get; } = Path.Combine(options.Folder, LoginRules.FileName);

    internal ServerCertificate? Certificate => _certificate;

    public string ReadRules()
    {
        try
        {
            return File.ReadAllText(RulesFile);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new SqlException(SqlState.ConfigFileError, $"could not read {LoginRules.FileName}: {fault.Message}", fault);
        }
    }

    public async ValueTask ReloadAsync(CancellationToken cancellation)
    {
        var (text, certificate) = (ReadRules(), ServerCertificate.Load(options));
        LoginRules.Check(text);
        await StoreAsync(text, isFirst: false, cancellation);
        _certificate = certificate;
    }

    /// <summary>For a silo that takes no clients, and so has no rules of its own to give.</summary>
    public void ReloadCertificate() => _certificate = ServerCertificate.Load(options);

    /// <summary>
    /// An embedded server starts by its file. A silo that joins a cluster takes the cluster's rules, as its own may be old.
    /// </summary>
    internal async Task StartAsync(CancellationToken cancellation)
    {
        var stored = RulesIn(databases.Cluster);
        if (!File.Exists(RulesFile))
        {
            Write(stored?.Text ?? LoginRules.Default);
        }

        try
        {
            if ((stored is null || !databases.CanFailOver) && (File.Exists(RulesFile) ? ReadRules() : LoginRules.Default) is var text
                && text != stored?.Text)
            {
                LoginRules.Check(text);
                await StoreAsync(text, isFirst: stored is null, cancellation);
            }
        }
        catch (SqlException mistake) when (mistake.State == SqlState.ConfigFileError)
        {
            // A first start has no old rules to keep.
            if (stored is null)
            {
                await databases.StopAsync(cancellation);
                throw;
            }

            LogKept(logger, mistake.Message);
        }

        lock (_gate)
        {
            databases.ClusterChanged += Follow;
            _followed = RulesIn(databases.Cluster)!;
            if (databases.CanFailOver)
            {
                Write(_followed.Text);
            }
        }
    }

    private static LoginRulesDef? RulesIn(Catalog cluster) => cluster.Find<LoginRulesDef>(LoginRulesDef.OnlyOid);

    [LoggerMessage(LogLevel.Warning, "{Reason}; what was in force stays so.")]
    private static partial void LogKept(ILogger logger, string reason);

    private async ValueTask StoreAsync(string text, bool isFirst, CancellationToken cancellation)
    {
        await databases.RequireLeaseAsync(cancellation);
        await using var database = await databases.OpenAsync(databases.Cluster.All<DatabaseDef>().First().Name);
        var transaction = database.Begin();
        try
        {
            await transaction.LockAsync(RulesLock, LockMode.Exclusive, wait: true, cancellation);
        }
        catch
        {
            await transaction.RollBackAsync();
            throw;
        }

        // Of silos that start together, only the first gives its rules and its password.
        if (RulesIn(transaction.Cluster) is not { } old)
        {
            var secret = Convert.ToBase64String(RandomNumberGenerator.GetBytes(SHA256.HashSizeInBytes));
            transaction.Put(new LoginRulesDef { Oid = LoginRulesDef.OnlyOid, Name = LoginRules.FileName, Text = text, Secret = secret });
            if (options.FirstPassword?.Invoke() is { Length: > 0 } password)
            {
                transaction.Put(
                    transaction.Cluster.Get<RoleDef>(RoleDef.SuperuserOid) with { Verifier = $"{ScramVerifier.Create(password)}" });
            }
        }
        else if (!isFirst)
        {
            transaction.Put(old with { Text = text, Reloads = old.Reloads + 1 });
        }

        await transaction.CommitAsync(synchronous: true);
    }

    private void Follow(Catalog cluster)
    {
        lock (_gate)
        {
            if (RulesIn(cluster) is not { } rules || rules.Reloads <= _followed!.Reloads)
            {
                return;
            }

            if (rules.Text != _followed.Text)
            {
                Write(rules.Text);
            }

            _followed = rules;
            try
            {
                ReloadCertificate();
            }
            catch (SqlException mistake)
            {
                LogKept(logger, mistake.Message);
            }
        }
    }

    /// <summary>A file that says something else is kept beside the new one, since it may hold somebody's edits.</summary>
    private void Write(string text)
    {
        try
        {
            if (!File.Exists(RulesFile))
            {
                File.WriteAllText(RulesFile, text);
            }
            else if (File.ReadAllText(RulesFile) != text)
            {
                File.WriteAllText(RulesFile + ".new", text);
                File.Replace(RulesFile + ".new", RulesFile, RulesFile + ".old");
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            LogKept(logger, $"could not write {RulesFile}: {fault.Message}");
        }
    }
}
