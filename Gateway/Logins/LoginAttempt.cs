using Granary.Engine.Catalogs;
using Granary.Engine.Plans;
using Granary.Engine.Security;

namespace Granary.Gateway.Logins;

/// <summary>
/// One client's claim to be a user, over any protocol. A user who does not exist, has no password or has an expired one is checked
/// against a decoy, and so fails in the same way and time as one who gives a wrong password.
/// </summary>
internal sealed class LoginAttempt(Catalog cluster, Peer peer, string user, TimeProvider time)
{
    private readonly string? _verifier =
        cluster.Find<RoleDef>(user) is { } role && !(role.ValidUntil < Moments.From(time.GetUtcNow())) ? role.Verifier : null;

    /// <summary>Null unless the password is stored in that form.</summary>
    public string? Md5 => Verifiers.IsMd5(_verifier) ? _verifier : null;

    public ScramVerifier Scram =>
        ScramVerifier.Parse(_verifier) ?? ScramVerifier.Decoy(user, cluster.Find<LoginRulesDef>(LoginRulesDef.OnlyOid)?.Secret ?? "");

    /// <summary>The methods by which some database could admit the user. A rule for all databases hides those after it.</summary>
    public IEnumerable<string> PossibleMethods()
    {
        var rules = Array.FindAll(LoginRules.InForce(cluster), rule => rule.Covers(cluster, peer, user));
        var last = Array.FindIndex(rules, rule => rule.Databases!.Any(name => name.Is("all")));
        return rules.Take(last < 0 ? rules.Length : last + 1).Select(rule => rule.Method!).Where(method => method != LoginRule.Reject);
    }

    /// <summary>The method of the first rule that matches; 28000 if that rejects, or there is none.</summary>
    public string MethodFor(string database)
    {
        var rule = Array.Find(LoginRules.InForce(cluster), rule => rule.Covers(cluster, peer, user) && rule.Opens(cluster, user, database));
        return rule is { Method: { } method and not LoginRule.Reject } ? method : throw new SqlException(
            SqlState.InvalidAuthorizationSpecification,
            $"{(rule is null ? "no pg_hba.conf entry" : "pg_hba.conf rejects connection")} for host \"{peer.Address ?? "[local]"}\", "
                + $"user \"{user}\", database \"{database}\", {(peer.TlsVersion is null ? "no" : "SSL")} encryption");
    }

    public bool Fits(string password) =>
        (Scram.Fits(password) | (Md5 is { } stored && Verifiers.AreEqual(Verifiers.Md5(password, user), stored))) && password.Length > 0;

    public SqlException Failure() => new(SqlState.InvalidPassword, $"password authentication failed for user \"{user}\"");
}
